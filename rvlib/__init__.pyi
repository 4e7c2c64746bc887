from . import backtest as backtest
from . import data as data
from . import evaluate as evaluate
from . import exhibits as exhibits
from . import measures as measures
from . import models as models
from ._cores import cores as cores
from .backtest.cache import cached as cached
from .backtest.parallel import parallel_map as parallel_map
from .study.context import Study as Study

__version__: str
_IMPORTED_AT: float
