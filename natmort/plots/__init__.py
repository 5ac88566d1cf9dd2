"""Figures of results, with a file for each package of methods.

Whatever draws belongs here. Every function takes an axes, or makes one, and returns it.
"""

from .._old_paths import released_names

__getattr__ = released_names(__name__)
