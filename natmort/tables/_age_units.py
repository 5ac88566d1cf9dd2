"""Say when ages that were taken as years look like months."""

import re

import numpy as np
import pandas as pd

from ..errors import listed
from ._columns import as_written, option
from .fish import Sample


def ages_in_months(sample: Sample, slow: bool = False) -> list[str]:
    """A warning if ages with no unit look like months. `slow` is a fit's own sign of it."""
    column = sample.columns.get("age")
    if "age" not in sample.measures or (column and column.has_unit):
        return []
    ages = np.sort(pd.Series(sample["age"]).dropna().unique())
    header = as_written(column.header) if column else ""
    if re.search(r"month|(^|[\W_])(mo|mon|mos|mths?)($|[\W_])", header.lower()):
        reason = f"their column is headed '{header}'"
    elif len(ages) > 2 and not (np.diff(ages) % 6).any():
        reason = f"they are {listed(ages, 4)}"
    elif slow and ages[-1] >= 24:
        reason = f"they run to {ages[-1]:g}, and growth is slower than in almost any fish"
    else:
        return []
    return [
        f"The ages were taken as years, but look like months: {reason}. If they are months, say "
        f"so with {option('unit', 'age', 'months')}."
    ]
