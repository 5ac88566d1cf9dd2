"""Total mortality Z, from the way that numbers fall with age or length.

A method belongs here if it needs a sample of the catch, and no fishing effort.
"""

from .._old_paths import released_names

__getattr__ = released_names(__name__)
