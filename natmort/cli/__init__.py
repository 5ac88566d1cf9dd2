"""The `natmort` command. A command reads files, calls the library and reports, and no more.

Its options are in `_options`, which loads nothing heavy, and its work is in `_commands`.
"""

from ._main import main

__all__ = ["main"]
