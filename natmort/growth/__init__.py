"""Size, maturity and age, from measured fish.

A method belongs here if it describes the fish and gives no mortality itself.
"""

from .._old_paths import released_names

__getattr__ = released_names(__name__)
