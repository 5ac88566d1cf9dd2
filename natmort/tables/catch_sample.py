"""The sample for a catch curve: single fish or a catch for each class, by age or by length."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import Array, as_floats
from ..errors import InputError, either, listed, option, warn
from .headers import recognise
from .labels import are_calendar_years, read_length_class
from .maturity_stages import Stages
from .options import pooled
from .sample import Sample, checked_columns, fish_sample, with_numeric_ages
from .table import Table, as_table, disagree, is_labelled, table_of
from .wide_or_long import to_wide

_AGE_OR_YEAR = re.compile(r"(age|year|[axy])?[ _.]*\d[\d\W_]*(plus)?", re.IGNORECASE)
_AGE_HEADER = re.compile(r"(age|[ax])?[ _.]*\d{1,2} ?(\+|plus)?", re.IGNORECASE)
_COUNTS = ("", "n", "no", "no.", "number", "numbers", "count", "fish", "ind", "individuals")
# Headers of whole numbers that say which fish it was, or where and when it was caught.
_LABELS = re.compile(
    r"id$|^id|tag|code|sex|spec|stage|month|day|date|week|quarter|cohort|class|"
    r"site|loc|area|station|haul|tow|gear|depth|reader|net|mesh|trap|set|sample|trip|cruise"
)
ONE_SAMPLE = (
    "A catch curve takes one sample, but the table has {}. Give one year, a total pooled over the "
    "years, or one cohort followed through them."
)


def age_sample(table: Table, if_any: Sequence[str] = (), stages: Stages | None = None) -> Sample:
    """Fish, or catches, by age. An age or a count may be missing.

    `if_any` and `stages` are as for `fish_sample`. If some fish were not aged, the rows have any
    lengths too, for a key.
    """
    table = table.with_index("age")
    if not table.holders("age"):
        table = _ages_in_another_layout(table)
    cells = table[header := table.need("age")["age"].header]
    if cells.isna().all():
        raise InputError(f"The column '{header}' holds no ages. {use_lengths()}", "no_ages")
    ages = as_floats(with_numeric_ages(table, header, "not_an_age")[0][header])[0]
    ages = ages[~np.isnan(ages)]
    whole_steps = (np.diff(np.sort(ages)).round(9) % 1 == 0).all()
    if _are_classes(ages) or (whole_steps and pd.Index(ages).is_unique):
        # A row to each age may give sizes alone, which serve every method but a catch curve.
        if table.holders("catch") or not table.holders(*if_any):
            table = _with_catch_chosen(table, header)
    elif any(are_calendar_years([x]) for x in table.headers):
        table.need("catch")
    sample = fish_sample(table, "age", if_any=if_any, stages=stages)
    _refuse_classes(sample.only("age"), "age")
    return with_lengths_for_a_key(sample)


def in_whole_years(sample: Sample) -> Sample:
    """The sample with its ages whole years apart, and with any plus group as its one oldest age."""
    # In a bare table of ages and catches, a repeated age is more likely a slip than a second site.
    table = sample.table
    is_bare = len(table.headers) <= 2 and not (table.headed and "catch" in table.chosen)
    may_repeat = not (sample.counted and is_bare) or sample.columns["age"].factor != 1
    age = sample["age"]
    # Counts at ages such as 1.5, 2.5 and 3.5 are already in classes, and keep their labels.
    if may_repeat and not (sample.counted and pd.Series(age % 1).round(9).nunique() == 1):
        age = sample.whole_years()
    _check_ages(sample.with_measure("age", age), may_repeat)
    plus_age = age[sample.plus].min(initial=np.inf)
    return replace(sample, plus=age >= plus_age).with_measure("age", np.minimum(age, plus_age))


def length_sample(table: Table) -> tuple[Sample, bool]:
    """Rows of fish, and whether their classes were written as ranges such as 16-18."""
    table = table.with_index("length")
    header = table.need("length")["length"].header
    cells = table[header]
    is_class = table[header].notna() & ~table.totals()
    ranges = cells.dtype.kind not in "iuf" and any(
        isinstance(x, pd.Interval) or re.search(r"\d\s*[–-]\s*\d", str(x)) for x in cells.unique()
    )
    if ranges:
        cells = cells.astype(object)
        table = table.with_column(
            header, cells.mask(is_class, cells[is_class].map(read_length_class))
        )
    if _are_classes(as_floats(table[header][is_class])[0]):
        table = _with_catch_chosen(table, header)
    sample = fish_sample(table, "length")
    _refuse_classes(sample, "length")
    return sample.complete(), ranges


def use_lengths() -> str:
    way = either("use length_catch_curve", "give catch-curve --Linf and --K")
    return f"With lengths but no ages, {way}."


def _ages_in_another_layout(table: Table) -> Table:
    """The ages may still run across the header, or down a first column of another name."""
    if table.holders("length") or not _is_catch_by_age(table):
        table.need("age", hint=f"{use_lengths()} " if table.holders("length") else "")
    ages = [header for header in table.headers if _AGE_HEADER.fullmatch(str(header).strip())]
    year = table.find("year").get("year")
    if len(table) == 1 and len(ages) > 2 and not year:
        return table_of(ages, table.cells[ages].to_numpy()[0], age="age", catch="catch")
    wide, _ = to_wide(table)
    if table.add_up:
        if not is_labelled(wide.index):
            table.need("age")  # The rows' numbers are no ages.
        return pooled(as_table(wide.rename_axis(index="age", columns=None).reset_index()))
    if wide.shape[1] != 1:
        fault = ONE_SAMPLE.format(f"the columns {listed(wide.columns, 30)}")
        if year:
            fault += f" Fit each year with {option(group=year.header)}."
        raise InputError(f"{fault} Pool them with", "several_samples", columns={"count": "all"})
    catch = wide.iloc[:, 0]
    if wide.index.name is None:
        one = table_of(catch.index, catch.to_numpy(), age="age", catch="catch")
    else:
        named = table_of(catch.index, catch.to_numpy(), age=wide.index.name, catch=catch.name)
        one = replace(named, headed=True)
    return replace(one, added_up=table.added_up)


def _is_catch_by_age(table: Table) -> bool:
    cells = table.cells
    if any(_AGE_OR_YEAR.fullmatch(str(header).strip()) for header in table.headers[1:]):
        return True
    if cells.shape[1] == 1:
        return is_labelled(cells.index)
    if cells.shape[1] != 2 or table.likely_header("age") == table.headers[1]:
        return False
    return bool(cells.iloc[:, 0].is_unique and not np.isnan(as_floats(cells.iloc[:, 1])[0]).all())


def _are_classes(values: Array) -> bool:
    """Whether each value has one row, and most are one step from the next."""
    steps = np.diff(np.sort(values))
    return bool(steps.size and steps.min() > 0 and np.isclose(np.median(steps), steps.min()))


def _with_catch_chosen(table: Table, classes: Hashable) -> Table:
    """With a row to each class, the catch is the column so named, or the only one of numbers."""
    if len(table.headers) == 1:
        return table
    named = table.find("catch").get("catch")
    header = named.header if named else _only_numbers(table.drop([classes]))
    if named and named.unit.lower() not in _COUNTS:
        warn(
            f"A catch curve needs numbers of fish, and most methods true counts: check '{header}'.",
            "catch_not_in_numbers",
        )
    totals = table.totals()
    table = table.choose("catch", header)
    if totals.sum() != 1:
        return table
    # A total that does not add up may point to a mistyped cell.
    catch = as_floats(table[header])[0]
    stated, added = catch[totals][0], np.nansum(catch[~totals])
    if disagree(stated, added):
        warn(f"The catch total, {stated:g}, is not the sum of its parts, {added:g}.", "wrong_total")
    return table.take(~totals)


def _only_numbers(table: Table) -> Hashable:
    headers = table.spare_numbers()
    if len(headers) > 1:
        raise InputError(
            f"A catch curve takes one sample, but the table has the columns {listed(headers, 30)}. "
            f"Choose one, as with {option(columns={'count': headers[0]})}. If they all count fish "
            "of one stock, as in several months, add them up with",
            "several_samples",
            columns={"count": "all"},
        )
    if not headers or table.holders("length", "weight", "mature"):
        raise InputError(
            "Each age or length has one row, but there is no column of catches among: "
            f"{listed(table.headers, 30)}. Name it with",
            "no_column",
            columns={"count": "HEADER"},
        )
    header: Hashable = headers[0]
    if not are_calendar_years([header]) and str(header).lower() not in _COUNTS:
        message = f"The column '{header}' was used as the catch. If that is right, say so with"
        warn(message, "column_assumed", columns={"count": header})
    return header


def _refuse_classes(sample: Sample, measure: str) -> None:
    """Rows that give each age or length once in every group are no fish: a column holds those."""
    rows = len(sample.rows)
    classes = len(np.unique(sample[measure]))
    labels = [x for x, cells in sample.others.items() if 2 <= cells.nunique() <= rows / 3]
    numeric = [x for x in sample.others.select_dtypes("number") if x not in labels]
    amounts = [x for x in numeric if not (recognise(x)[0] or _LABELS.search(str(x).lower()))]
    if sample.counted or not (labels and amounts):
        return
    groups = sample.others[labels].reset_index(drop=True)
    is_full = rows > 0.7 * classes * len(groups.drop_duplicates())
    if is_full and not groups.assign(_class=sample[measure]).duplicated().any():
        raise InputError(
            f"Each {measure} comes once for each {listed(labels)}, so the rows are not fish. "
            f"If '{amounts[0]}' holds the catch, say so with",
            "no_column",
            columns={"count": amounts[0]},
        )


def with_lengths_for_a_key(sample: Sample) -> Sample:
    """The sample with its lengths too, if it has any and some fish were not aged.

    Any measure of length serves for a key, though the user must choose one for growth.
    """
    headers = sample.table.holders("length")
    if "length" in sample.measures or not (headers and np.isnan(sample["age"]).any()):
        return sample
    table = sample.table.choose("length", headers[0])
    try:
        values, columns = checked_columns(table, table.need("length"), table.totals())
    except InputError as error:
        warn(f"The fish that were not aged cannot go through an age-length key: {error}", "no_key")
        return sample
    measured = sample.with_measure("length", values["length"])
    return replace(measured, columns={**sample.columns, **columns})


def _check_ages(sample: Sample, may_repeat: bool) -> None:
    ages, rows = np.unique(sample["age"][~np.isnan(sample["age"])], return_counts=True)
    if not ages.size:
        raise InputError("There are no ages and no catches.", "no_ages")
    if not may_repeat and (rows > 1).any():
        twice = f"age {ages[rows > 1][0]:g} more than once"
        raise InputError(ONE_SAMPLE.format(twice), "several_samples")
    steps = np.diff(ages)
    if not np.allclose(steps, steps.round()):
        message = "The ages must be whole years apart. Group them into age classes first."
        raise InputError(message, "uneven_ages")
    is_one_of_each = not sample.counted and rows.max() == 1
    step = np.gcd.reduce(steps.round().astype(int))
    if len(ages) > 2 and not is_one_of_each and step > 1:
        raise InputError(
            f"The ages go up in steps of {step}, from {ages[0]:g}. These look like length "
            "classes; a catch curve needs ages, one year apart. If they are months, say so with",
            "uneven_ages",
            units={"age": "months"},
        )
