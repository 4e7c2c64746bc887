"""Out-of-sample forecasts from rolling or expanding windows.

The package itself is the function: ``from rvlib import backtest`` and then
``backtest(model, X, y, horizon=5, window=1000)``.
"""

import inspect
import sys
from types import ModuleType
from typing import Any

from rvlib.backtest.engine import run

__doc__ += "\n" + (inspect.getdoc(run) or "")
__signature__ = inspect.signature(run)


class _CallableModule(ModuleType):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return run(*args, **kwargs)


sys.modules[__name__].__class__ = _CallableModule
