"""The science: every equation and fit, on plain arrays.

Each file is one idea, and is there to be read. Nothing here reads a table, checks its input or
warns; a fit that fails gives NaN. Programs should call `natmort` itself, as these names may change.
"""
