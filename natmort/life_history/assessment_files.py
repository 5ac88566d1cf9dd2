"""M as text for a stock assessment: Stock Synthesis lines, and a Lowestoft nm.dat."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import count, numbers, require
from ..errors import InputError, listed

# A parameter line of Stock Synthesis 3.30. Prior type 3 is lognormal, and takes ln(median).
SS3_HEADER = "# LO HI INIT PRIOR PR_SD PR_type PHASE, and seven zeros; PRIOR is ln(median)"
SS3_LINE = "{low} {high} {median} {log_median} {prior_log_sd} 3 2 0 0 0 0 0 0 0"
SS3_OFFSETS = (
    "# These values suit parameter_offset_approach 1; "
    "under 2 or 3, a male's is ln(male M / female M)"
)
SS3_OFFSETS_AT_AGE = "# Every row is M itself, under any parameter_offset_approach"
_SEXES = {
    "female": r"(^|[\W_])females?($|[\W_])|^f$|sex f($|\W)",
    "male": r"(^|[\W_])males?($|[\W_])|^m$|sex m($|\W)",
}
SS3_DECIMALS = 4
# The bounds lie this many of the prior's log SDs from its median, so that they do not cut it short.
SS3_BOUNDS = 4


class _Block(NamedTuple):
    """A stock's row of numbers, which is empty if it has no estimate, under its comments."""

    stock: object
    comments: list[str]
    row: str

    @property
    def sex(self) -> str | None:
        name = str(self.stock).lower()
        return next((sex for sex, words in _SEXES.items() if re.search(words, name)), None)


def to_ss3(result: pd.DataFrame | pd.Series) -> str:
    """Lines for the control file of Stock Synthesis 3.30.

    They come back exactly through the reader of control files in R's r4ss, but Stock Synthesis
    itself was not run on them. It reads rows by position. So stocks that are named by their sex
    are written female and then male, and any other beside them as a comment. A prior is for M
    itself, as under ``parameter_offset_approach`` 1. M at age is M itself under any approach.

    Parameters
    ----------
    result
        The table from `combine_m`, or one row of it, gives a parameter line for each stock, with
        its lognormal prior. The bounds are four log SDs from the median and the phase is 2: change
        them to suit the model.

        The Series from `m_at_age` gives a row of fixed M at age, for ``natM_type`` 3. It must hold
        every age group from 0 to the model's oldest, as whole years or as their middles.

    Examples
    --------
    >>> from natmort import combine_m
    >>> print(to_ss3(combine_m(tmax=20)).splitlines()[-1])
    0.0781 0.933 0.27 -1.3093 0.31 3 2 0 0 0 0 0 0 0 # NatM
    """
    if isinstance(result, pd.Series) and "prior_log_sd" not in result.index:
        return ss3_at_age([("", result, result.attrs.get("note", ""))])
    table = result.to_frame().T if isinstance(result, pd.Series) else result
    if not isinstance(table, pd.DataFrame) or not {"median", "prior_log_sd"} <= set(table.columns):
        raise InputError("Give the table from combine_m, or the Series from m_at_age.")
    if table["median"].isna().all():
        message = "No stock has a combined estimate, so there is no prior to write."
        raise InputError(message, "no_estimate")
    blocks = []
    for row in table.to_dict("records"):
        stock = row.get("stock", "")
        name = f", stock {stock}" if len(table) > 1 or (stock and isinstance(stock, str)) else ""
        comments = [comment(f"Note{name}: {row['note']}")] if row.get("note") else []
        if pd.isna(row["median"]):
            blocks.append(_Block(stock, [*comments, comment(f"No estimate{name}")], ""))
        else:
            line = _prior_line(row["median"], row["prior_log_sd"])
            blocks.append(_Block(stock, comments, f"{line} {comment(f'NatM{name}')}"))
    return _by_sex(blocks, [SS3_OFFSETS, SS3_HEADER])


def ss3_at_age(stocks: Iterable[tuple[str, pd.Series, str]]) -> str:
    """Rows of M at age, from each stock's name, its M, and how that was got."""
    blocks = []
    for name, M, how in stocks:
        ages, row = _row_by_age(M)
        if ages[0] != 0:
            message = f"Stock Synthesis needs M from age 0, but the ages start at {ages[0]}."
            raise InputError(message, "out_of_range")
        comments = [comment(f"Stock {name}. {how}" if name else how)] if how else []
        title = f"# M at ages 0 to {ages[-1]}, for natM_type 3: a row per sex and growth pattern"
        blocks.append(_Block(name, [*comments, title], row))
    return _by_sex(blocks, [SS3_OFFSETS_AT_AGE])


def to_lowestoft(M: pd.Series, years: tuple[int, int], title: str = "Natural mortality") -> str:
    """The text of a Lowestoft (ICES) nm.dat, with the same M at age in every year.

    Parameters
    ----------
    M
        M by age group, as from `m_at_age`. The ages are whole years in a run, or their middles.
    years
        The first and the last year.
    title
        The file's first line.

    Examples
    --------
    >>> print(to_lowestoft(pd.Series({1: 0.8, 2: 0.35, 3: 0.2}), (1990, 2020)), end="")
    Natural mortality
    1 5
    1990 2020
    1 3
    2
    0.8 0.35 0.2
    """
    ages, row = _row_by_age(M)
    if np.shape(years) != (2,):
        raise InputError("years must be the first and the last year, such as (1990, 2020).")
    first = count(years[0], "The first year")
    last = count(years[1], "The last year", first)
    # 5 is the code for M, and 2 for one row that serves every year.
    lines = [_one_line(title), "1 5", f"{first} {last}", f"{ages[0]} {ages[-1]}", "2", row]
    return "\n".join(lines) + "\n"


def _by_sex(blocks: list[_Block], heading: list[str]) -> str:
    """Females, then males. Beside those, any other row would be read as one of them."""
    females = [x for x in blocks if x.sex == "female"]
    males = [x for x in blocks if x.sex == "male"]
    others = [x for x in blocks if x.sex is None]
    if females or males:
        others = [x._replace(row=x.row and f"# Neither female nor male: {x.row}") for x in others]
    if any(x.row for x in females) and any(x.row for x in males):
        order = ["# Females come first, and then males, as Stock Synthesis reads them"]
    elif len(blocks) > 1:
        order = ["# Check the order: Stock Synthesis reads the females' row, and then the males'"]
    else:
        order = []
    lines = [line for x in females + males + others for line in (*x.comments, x.row) if line]
    return "\n".join([*order, *heading, *lines]) + "\n"


def comment(text: str) -> str:
    return f"# {_one_line(text)}"


def _one_line(text: str) -> str:
    """A line break in a stock's name would put the rest of it among the model's numbers."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def _prior_line(median: float, log_sd: float) -> str:
    reach = np.exp(SS3_BOUNDS * log_sd)
    values = {"low": median / reach, "high": median * reach, "median": median}
    values |= {"log_median": np.log(median), "prior_log_sd": log_sd}
    return SS3_LINE.format(**{name: f"{round(x, SS3_DECIMALS):.10g}" for name, x in values.items()})


def _row_by_age(M: Any) -> tuple[list[int], str]:
    """The age groups of a Series of M, and its values as a line."""
    if not isinstance(M, pd.Series) or M.empty or M.index.name == "length":
        raise InputError("Give M as a Series indexed by age, as from m_at_age.")
    ages = numbers(M.index, "age")
    values = numbers(M, "M")
    groups = np.floor(ages)
    in_a_run = groups[0] >= 0 and (np.diff(groups) == 1).all()
    if not in_a_run or not np.isin(ages - groups, (0, 0.5)).all():
        message = f"The ages must be whole years in a run, or their middles, not {listed(ages)}."
        raise InputError(message, "uneven_ages")
    require(values > 0, values, "M", "above zero", lambda position: f"at age {ages[position]:g}")
    return groups.astype(int).tolist(), " ".join(f"{value:.6g}" for value in values)
