"""``python -m rvlib`` is the ``rvlib`` command."""

import sys

from rvlib.runner.cli import main

if __name__ == "__main__":
    sys.exit(main())
