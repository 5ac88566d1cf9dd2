"""Recognise the columns of a user's table by their headers, and convert their units."""

import re
import unicodedata
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from .._checks import Array
from ..errors import InputError, listed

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
    ("years year yrs yr y a лет годы", 1),
    ("months month mo", 1 / 12),
    ("weeks week wk", 7 / 365.25),
    ("days day d", 1 / 365.25),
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
    # NOAA's tables have vbgf_k_cm-1, for a K that is per year like any other.
    "K": ("vbk kvb vbgfk vbgfkcm1 growthcoefficient growthrate", _RATE),
    "Kw": ("kweight", _RATE),
    "Linf": ("loo vbgflinf linfinity linfty asymptoticlength", _LENGTH),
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
    "year": ("years yr год сезон ano annee jahr", {}),
    "catch": (
        "catches n number numbers count counts freq frequency nfish nooffish numberoffish "
        "catchnumbers catchatage canum улов",
        {},
    ),
    "effort": ("fishingeffort e усилие esfuerzo", {}),
}
# Headers of survey files, which give way to any other column for the same quantity.
_SECOND_CHOICES = {
    **dict.fromkeys(("agerings", "individualage"), "age"),
    "individualmaturity": "mature",
    "season": "year",
    **dict.fromkeys(("lngtclass", "lngtclas", "midlength", "midlengths", "midpoint"), "length"),
    **dict.fromkeys(("midl", "lengthmid"), "length"),
    **dict.fromkeys(("indwgt", "individualweight"), "weight"),
    **dict.fromkeys(("num", "abundance", "canoatlngt", "hlnoatlngt", "noatalk"), "catch"),
    "numberatlength": "catch",
    "numberofindividualsinthelengthclassandmaturitystage": "catch",
}
_NAMES = _SECOND_CHOICES | {
    spelling: name
    for name, (synonyms, _) in _KNOWN.items()
    for spelling in (name.lower().replace("_", ""), *synonyms.split())
}
# The headers that `tidy_fish` writes, which come before any other column for the same quantity.
_TIDY = ("age", "length", "weight", "mature", "count")
# Version 0.1 of `tidy_fish` wrote a choice of column into the header, and its tables still open.
_OLD_CHOICE = re.compile(r".* \[(?:not used|as (?P<name>\w+)(?: in (?P<unit>.+))?)\]")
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


def is_also_a_name(total: str) -> bool:
    """Whether this word for a total may equally be the name of a river, a bay or a stock."""
    return _fold(total) in ("somme", "suma", "summe", "sum")


def units_of(name: str) -> list[str]:
    """One spelling of each unit of a quantity, with natmort's own first."""
    spellings: dict[tuple[float, float], str] = {}
    for spelling, conversion in _KNOWN[name][1].items():
        spellings.setdefault(conversion, spelling)
    return list(spellings.values())


def is_unit_of(name: str, text: str) -> bool:
    return _plain_unit(text) in _KNOWN[name][1]


@lru_cache(maxsize=1024)
def recognise(header: Hashable) -> tuple[str | None, str]:
    """The name that natmort knows a header by, or None, and the unit that the header gives."""
    text = re.sub(r" \(column \d+\)$", "", str(header).strip())  # as from `distinct_headers`
    if old := _OLD_CHOICE.fullmatch(text):
        return _NAMES.get(_plain(old["name"] or "")), old["unit"] or ""
    if text.lower().replace(" ", "_") == "temp_k" or text == "tempK":
        return "temp_K", ""
    if bracket := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]|(.+?),(.+)", text):
        stem, unit = (part for part in bracket.groups() if part is not None)
        return _NAMES.get(_plain(stem)), unit.strip()
    if _plain(text) in _NAMES:
        return _NAMES[_plain(text)], ""
    for gap in re.finditer(r"[ _./]+(in )?", text):
        name = _NAMES.get(_plain(text[: gap.start()]))
        unit = text[gap.end() :]
        if name and _plain_unit(unit) in _KNOWN[name][1]:
            return name, unit
    return None, ""


def unit_in(header: Hashable, quantity: str) -> str:
    """The unit that ends any header, as in ``otolith age (months)``, ``size_mm`` or ``inches``."""
    text = str(header).rstrip()
    words = text.translate(str.maketrans("()[],._", " " * 7)).split()
    # A single letter is a unit only in brackets: length_m may be that of the males.
    plain = bool(words) and (len(words[-1]) > 1 or text.endswith((")", "]")))
    if plain and is_unit_of(quantity, words[-1]):
        return words[-1]
    name, unit = recognise(header)
    return unit if name == quantity else ""


def preferred(name: str, headers: list[Hashable]) -> Hashable:
    """The one to use, of the headers that give a quantity. Two of equal standing are an error."""
    first_choices = [x for x in headers if _plain(str(x)) not in _SECOND_CHOICES]
    best = [x for x in headers if x in _TIDY] or first_choices or headers
    if len(best) > 1:
        message = f"The columns '{best[0]}' and '{best[1]}' both give {name}. Choose one, as with"
        raise InputError(message, "rival_columns", columns={name: best[0]})
    return best[0]


@dataclass(frozen=True)
class Column:
    """A column's header, any unit that is given for it, and the way from that to natmort's."""

    header: Hashable
    unit: str = ""
    factor: float = 1.0
    offset: float = 0.0
    declared: bool = False

    def convert(self, values: Array) -> Array:
        return values * self.factor + self.offset


def column_of(header: Hashable, name: str, unit: str, declared: bool = False) -> Column:
    units = _KNOWN[name][1]
    plain = _plain_unit(unit)
    if plain and units and plain not in units:
        raise InputError(
            f"The column '{header}' gives the unit '{unit}', which is not known for {name}. "
            f"Give one of {listed(units_of(name))} with",
            "unknown_unit",
            units={name: "UNIT"},
        )
    return Column(header, unit if plain else "", *units.get(plain, (1.0, 0.0)), declared)


def describe_use(found: Mapping[str, Column], rows_used: int, rows: int) -> str:
    """A result's `used`: the column and unit that each quantity came from, and how many rows."""
    parts = []
    for name, column in found.items():
        part = f"{name} from '{column.header}'"
        if (units := units_of(_NAMES[name])) or column.unit:
            part += f" ({column.unit or units[0] + ' assumed'})"
        parts.append(part)
    share = f"all {rows:,}" if rows_used == rows else f"{rows_used:,} of {rows:,}"
    return f"Used {', '.join(parts)}; {share} rows."
