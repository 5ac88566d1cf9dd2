"""Recognise the columns of a user's table by their headers, and convert their units."""

import re
import shlex
import unicodedata
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from .._checks import Array, Mask
from ..errors import InputError, listed, warn

# Each unit's (factor, offset) to the first of its kind, which natmort works in.
_Units = dict[str, tuple[float, float]]


def _units(*spellings: tuple[str, float]) -> _Units:
    return {name: (factor, 0.0) for names, factor in spellings for name in names.split()}


_LENGTH = _units(
    ("cm centimetres centimeters см", 1),
    ("mm millimetres millimeters мм", 0.1),
    ("m metres meters м", 100),
    ("in inch inches", 2.54),
)
_WEIGHT = _units(
    ("g gram grams г", 1), ("mg", 1e-3), ("kg кг", 1e3), ("lb lbs", 453.59237), ("t tonnes", 1e6)
)
_YEARS = _units(
    ("years year yrs yr y a лет годы", 1), ("months month mo", 1 / 12), ("days day d", 1 / 365.25)
)
_RATE = {
    form.format(name): (1 / factor, 0.0)
    for name, (factor, _) in _YEARS.items()
    for form in ("per{}", "1/{}", "/{}", "{}-1")
}
_FRACTION = _units(("fraction proportion", 1), ("% percent", 0.01))
_CELSIUS = {
    **_units(("c degc celsius с", 1)),
    **dict.fromkeys(("k", "kelvin"), (1.0, -273.15)),
    **dict.fromkeys(("f", "degf", "fahrenheit"), (5 / 9, -160 / 9)),
}
_ENERGY = _units(("kj", 1), ("j", 1e-3), ("mj", 1e3))

# Synonyms are written as `_plain` leaves them. With no units listed, any unit is taken as it is.
_KNOWN: dict[str, tuple[str, _Units]] = {
    "stock": ("stockname stockid name", {}),
    "tmax": ("maxage maximumage amax agemax oldestage longevity lifespan", _YEARS),
    "tmax_species": ("speciestmax speciesmaxage", _YEARS),
    "family": ("", {}),
    "genus": ("", {}),
    "tm": ("tmat t50 a50 age50 amat agemat ageatmaturity maturityage ageat50maturity", _YEARS),
    "t0": ("tzero to a0", _YEARS),
    "age": ("ages agegroup ageclass возраст edad alter", _YEARS),
    "K": ("vbk kvb growthcoefficient growthrate", _RATE),
    "Kw": ("kweight", _RATE),
    "Linf": ("loo linfinity linfty asymptoticlength", _LENGTH),
    "length": (
        "l len lengths tl fl sl totallength forklength standardlength длина longitud talla "
        "longueur lange lengthclass lengthbin lengthgroup",
        _LENGTH,
    ),
    "Winf": ("woo winfinity winfty asymptoticweight", _WEIGHT),
    "weight": ("w wt wwet wetweight mass вес масса peso poids gewicht", _WEIGHT),
    "Wdry": ("dryweight", _WEIGHT),
    "temp": ("temperature meantemp meantemperature watertemp watertemperature sst", _CELSIUS),
    "temp_K": ("", _units(("k kelvin", 1))),
    "b": ("exponent lwb", {}),
    "GSI": ("gonadosomaticindex", _FRACTION),
    "p_survive": ("", _FRACTION),
    "mass_kJ": ("", _ENERGY),
    "mature": ("maturity ismature mat", {}),
    "year": ("years yr season год сезон ano annee jahr", {}),
    "catch": (
        "catches n number numbers count counts freq frequency nfish nooffish numberoffish "
        "catchnumbers catchatage canum улов",
        {},
    ),
    "effort": ("fishingeffort e усилие esfuerzo", {}),
}
# Headers of survey files, which give way to any other column for the same quantity.
_SECOND_CHOICES = {
    "agerings": "age",
    **dict.fromkeys(("lngtclass", "lngtclas", "midlength", "midlengths", "midpoint"), "length"),
    **dict.fromkeys(("midl", "lengthmid"), "length"),
    "indwgt": "weight",
    **dict.fromkeys(("num", "abundance", "canoatlngt", "hlnoatlngt", "noatalk"), "catch"),
}
_NAMES = _SECOND_CHOICES | {
    spelling: name
    for name, (synonyms, _) in _KNOWN.items()
    for spelling in (name.lower().replace("_", ""), *synonyms.split())
}
# How `_meaning` heads a column that the user has explained, or has passed over for another.
_DECLARED = re.compile(r"(?P<header>.*) \[(?:not used|as (?P<name>\w+)(?: in (?P<unit>.+))?)\]")
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sums?)( \w+)?( \(.*\))?|all( ages| years)?|"
    r"σ|итого|всего|summe|gesamt|totaal|totale|suma|somme"
)


def _fold(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", _fold(text).replace("∞", "inf"))


def _plain_unit(text: str) -> str:
    # TL, FL and SL say how a fish was measured, and not in what.
    folded = _fold(text.replace("º", "")).replace("−", "-")
    return re.sub(r"[\s°^.,()\[\]]|\b[tfs]l\b", "", folded)


def is_unit(text: str) -> bool:
    return any(_plain_unit(text) in units for _, units in _KNOWN.values())


def is_total(label: object) -> bool:
    return isinstance(label, str) and bool(_TOTAL.fullmatch(_fold(label).rstrip(":.")))


def is_length_code(header: Hashable) -> bool:
    """Whether this is DATRAS's column that gives the unit of each row's length."""
    return as_written(header).lower() == "lngtcode"


def as_written(header: Hashable) -> str:
    """A header as it stands in the user's table."""
    declared = _DECLARED.fullmatch(str(header))
    return declared["header"] if declared else str(header)


def units_of(name: str) -> list[str]:
    """One spelling of each unit of a quantity, with natmort's own first."""
    spellings: dict[tuple[float, float], str] = {}
    for spelling, conversion in _KNOWN[name][1].items():
        spellings.setdefault(conversion, spelling)
    return list(spellings.values())


def is_unit_of(name: str, text: str) -> bool:
    return _plain_unit(text) in _KNOWN[name][1]


def option(kind: str, name: str, value: object) -> str:
    """The way to say what a column is, for a message. `kind` is "column" or "unit"."""
    return f"--{kind} {shlex.quote(f'{name}={value}')} (in Python, {kind}s={{{name!r}: {value!r}}})"


def missing_option(code: str | float, name: str = "") -> str:
    """The way to say that a code marks a missing value, in any column or in that of `name`."""
    written = code if isinstance(code, str) else f"{code:g}"
    python = repr(code) if isinstance(code, str) else written
    if name:
        written, python = f"{name}={written}", f"{{{name!r}: {python}}}"
    return f"--missing {shlex.quote(written)} (in Python, missing={python})"


@lru_cache(maxsize=1024)
def recognise(header: Hashable) -> tuple[str | None, str]:
    """The name that natmort knows a header by, or None, and the unit that the header gives."""
    text = str(header).strip()
    if declared := _DECLARED.fullmatch(text):
        return _NAMES.get(_plain(declared["name"] or "")), declared["unit"] or ""
    if text.lower().replace(" ", "_") == "temp_k" or text == "tempK":
        return "temp_K", ""
    if bracket := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]|(.+?),(.+)", text):
        stem, unit = (part for part in bracket.groups() if part is not None)
        return _NAMES.get(_plain(stem)), unit.strip()
    if _plain(text) in _NAMES:
        return _NAMES[_plain(text)], ""
    for gap in re.finditer(r"[ _./]+(in )?", text):
        name, unit = _NAMES.get(_plain(text[: gap.start()])), text[gap.end() :]
        if name and _plain_unit(unit) in _KNOWN[name][1]:
            return name, unit
    return None, ""


@dataclass(frozen=True)
class Column:
    """A recognised column: its header, and the way from its unit to natmort's."""

    header: Hashable
    factor: float = 1.0
    offset: float = 0.0
    has_unit: bool = False

    def convert(self, values: Array) -> Array:
        return values * self.factor + self.offset


def find_columns(headers: Collection[Hashable], wanted: Collection[str]) -> dict[str, Column]:
    """The wanted columns that are present. Two headers for one quantity are an error."""
    found: dict[str, Column] = {}
    for header in headers:
        name, unit = recognise(header)
        if name is None or name not in wanted:
            continue
        if _plain(str(header)) == "season" and any(_plain(str(x)) == "year" for x in headers):
            continue
        if _plain(str(header)) in _SECOND_CHOICES and name in _first_choices(headers):
            continue
        if name in found:
            raise InputError(
                f"The columns '{found[name].header}' and '{header}' both give {name}. "
                f"Choose one, as with {option('column', name, found[name].header)}."
            )
        units = _KNOWN[name][1]
        if not (_plain_unit(unit) and units):
            found[name] = Column(header)
        elif _plain_unit(unit) in units:
            found[name] = Column(header, *units[_plain_unit(unit)], has_unit=True)
        else:
            raise InputError(
                f"The column '{header}' gives the unit '{unit}', which is not known for {name}. "
                f"Give one of {listed(units_of(name))} with {option('unit', name, 'UNIT')}."
            )
    return found


def _first_choices(headers: Collection[Hashable]) -> set[str | None]:
    return {recognise(x)[0] for x in headers if _plain(str(x)) not in _SECOND_CHOICES}


def need_columns(table: pd.DataFrame, *names: str) -> dict[str, Column]:
    found = find_columns(table.columns, names)
    if absent := [name for name in names if name not in found]:
        raise InputError(
            f"The table has no column for {' or '.join(absent)}. "
            f"Its columns are: {listed(map(as_written, table.columns), 30) or table.index.name}. "
            f"Name it with {option('column', absent[0], 'HEADER')}."
        )
    return found


def total_rows(table: pd.DataFrame, tell: bool = False) -> Mask:
    """Mark the rows labelled as a total: in the index, a known column, or their first filled cell.

    Elsewhere the word is a value, such as a kind of length or both sexes together.
    """
    marked, first = np.zeros(len(table), bool), np.ones(len(table), bool)
    for position, labels in enumerate([table.index, *(cells for _, cells in table.items())]):
        if labels.dtype.kind == "O" and (words := [x for x in labels.unique() if is_total(x)]):
            totals = np.asarray(labels.isin(words))
            if position == 0 or recognise(labels.name)[0]:
                marked |= totals
            elif totals.sum() <= len(totals) / 2:
                marked |= totals & first
        if position and first.any():
            first &= np.asarray(labels.isna())
    if tell and marked.any():
        rows = table.index if table.index.name == "data row" else np.arange(1, len(table) + 1)
        warn(f"Left out the totals in data row {listed(rows[marked])}.")
    return marked
