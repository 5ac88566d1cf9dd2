"""Users' files, and what their columns mean.

Whatever opens a file, or turns a table into checked arrays, belongs here. It knows no method.
"""

from .._old_paths import released_names

__getattr__ = released_names(__name__)
