"""M from a stock's traits, by its likeness to other stocks.

The empirical formulas belong here, with their errors and the way to combine them.
"""
