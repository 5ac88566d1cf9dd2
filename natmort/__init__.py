"""Natural mortality of fish: the methods of five classic papers, and M for your own stock.

The public names are those in `__init__.pyi`; the modules behind them may change. Each loads on
first use, so that `natmort --help` does not wait for pandas and scipy.
"""

import sys

import lazy_loader

from ._old_paths import OldPaths as _OldPaths

__version__ = "0.4.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.append(_OldPaths())
