"""Each command's options. Nothing heavy is imported here, so that help comes at once."""

import argparse
from typing import Any

from ..core.traits import TAXA, TRAITS

CURVES = ("charnov_2013", "gislason_2010", "chen_watanabe_1989_age", "lorenzen_1996", "constant")
_FISH = "a row per fish, or rows with a count, giving"


def add_commands(commands: Any) -> None:
    for add in (_estimate, _catch_curve, _fits, _intercept, _likelihood):
        add(commands)


def _option(group: Any, usage: str, words: str, kind: Any = str, **more: Any) -> str:
    """Add an option as it is used, such as ``--ages FIRST LAST``, and return its name in Python."""
    flag, *values = usage.split()
    if values:
        several = len(values) > 1
        more = {"nargs": len(values) if several else None, "type": kind} | more
        more["metavar"] = tuple(values) if several else values[0]
    else:
        more = {"action": "store_true", "default": None} | more
    return str(group.add_argument(flag, help=words, **more).dest)


def _estimate(commands: Any) -> None:
    parser = _command(
        commands,
        "estimate",
        "M from life history: each estimator, and one combined",
        "natmort estimate --tmax 20 --K 0.2 --Linf 80",
        "natmort estimate stocks.xlsx -o m.csv",
        "natmort estimate --fish fish.csv --group sex --temp 9",
        "natmort estimate --tmax 20 --format ss3",
        "natmort estimate stock.csv --ages 1 10 --years 1990 2024 --format lowestoft -o nm.dat",
        formats=("ss3", "lowestoft"),
    )
    layout = "a row per stock and a column per trait, or the reverse"
    parser.add_argument("file", nargs="?", help=layout)
    _option(parser, "--explain", "say why others were left out", default=False)
    _option(parser, "--all-animals", "show the formulas for other animals too", default=False)

    fish = parser.add_argument_group(
        "from a table of fish",
        "The traits are fitted, and the catch curve's Z is set beside M.\n"
        "A trait that is given as an option replaces the fitted one.",
    )
    _option(fish, "--fish FILE", "a row per fish: age, and any of length, weight and maturity")
    shortened = "take no maximum age from the fish, as fishing has shortened it"
    fished = "light (F up to half of M), moderate (to 1.5 times M) or heavy (to 3 times M)"
    for_fish = [
        _option(fish, "--unfished", "take Z as the estimate of M, and not as its upper limit"),
        _option(fish, "--fishing HOW", fished, choices=("light", "moderate", "heavy")),
        _option(fish, "--no-tmax", shortened, action="store_false", dest="use_tmax"),
        *_by_age(fish),
        *_stages(fish),
    ]

    traits = parser.add_argument_group("traits, for one stock or for every stock in the file")
    for name, trait in TRAITS.items():
        words = f"{trait.meaning} ({trait.unit})".replace("%", "%%").replace("°", "degrees ")
        _option(traits, f"--{name} X", words, float)
    for name, meaning in TAXA.items():
        _option(traits, f"--{name} NAME", f"{meaning}; it helps where no maximum age is known")

    at_age = parser.add_argument_group(
        "M at age",
        "--format ss3 writes the prior for Stock Synthesis or, with --ages, M at age.\n"
        "--format lowestoft writes an nm.dat, and needs --ages and --years.",
    )
    _option(at_age, "--ages FIRST LAST", "give M for these age groups, from K and t0", int)
    scaled = "the ages over which it averages M; default: the adults that the fish reach"
    _option(at_age, "--over FIRST LAST", scaled, int)
    _option(at_age, "--years FIRST LAST", "the years of the nm.dat", int)
    shapes = f"the shape of M at age: {', '.join(CURVES)} (default: the first)"
    _option(at_age, "--curve NAME", shapes, choices=CURVES)
    parser.set_defaults(inputs=["file", "fish"], for_fish=for_fish, traits=[*TRAITS, *TAXA])


def _catch_curve(commands: Any) -> None:
    parser = _command(
        commands,
        "catch-curve",
        "total mortality Z from ages or lengths; Z is M only if unfished",
        "natmort catch-curve ages.csv --method regression --plot curve.png",
        "natmort catch-curve lengths.csv --Linf 50 --K 0.3",
    )
    parser.add_argument("file", help="the catch by age or length, or a row per fish")
    uneven = "the log SD of year classes that the interval allows for (default 0.6; 0 for none)"
    _option(parser, "--recruitment-sd SD", uneven, float)
    by_age = _by_age(parser.add_argument_group("from ages"))

    lengths = parser.add_argument_group("from lengths, which are in cm if the file gives its unit")
    numbers = {
        "--Linf LENGTH": "the asymptotic length of the growth curve",
        "--K RATE": "its growth coefficient, per year",
        "--t0 AGE": "its age at length zero (default 0); Z does not depend on it",
        "--first-length LENGTH": "the first class's midpoint; default: past the peak",
        "--last-length LENGTH": "the last's; default: where fish become few or near Linf",
        "--width LENGTH": "pool the lengths into classes this wide",
        "--Linf-se SE": "the standard error of Linf, to be carried into the interval",
        "--K-se SE": "that of K",
        "--correlation R": "between the errors of Linf and K, often near -0.9 (default 0)",
    }
    by_length = [_option(lengths, usage, words, float) for usage, words in numbers.items()]
    bounds = "the lengths are the classes' lower bounds, and not their midpoints"
    by_length.append(_option(lengths, "--lower-bounds", bounds))
    parser.set_defaults(by_age=by_age, by_length=by_length)


def _by_age(group: Any) -> list[str]:
    methods = (
        "of the catch curve: chapman_robson_crcb (default), year_classes, chapman_robson, "
        "poisson_glm, regression, regression_weighted, heincke, or another of the library's"
    )
    start = "default: the peak, or the next age if the peak falls short of those after it"
    return [
        _option(group, "--method NAME", methods),
        _option(group, "--first-age AGE", start, float),
        *_ageing(group),
    ]


def _ageing(group: Any) -> list[str]:
    plus = "the fish of this age and older are known only to be at least that old"
    key = (
        "let the aged fish stand for those that have only a length; default: if those are the "
        "majority, or differ in length from the aged fish"
    )
    return [
        _option(group, "--plus-group AGE", plus, float),
        _option(group, "--key", key, action=argparse.BooleanOptionalAction, dest="use_key"),
    ]


def _fits(commands: Any) -> None:
    growth = _command(
        commands,
        "growth",
        "a growth curve from the age and size of fish",
        "natmort growth fish.xlsx --bootstrap 1000 --seed 1",
    )
    growth.add_argument("file", help=f"{_FISH} age and length (or weight)")
    models = "von_bertalanffy (default), von_bertalanffy_weight, gompertz or logistic"
    _option(growth, "--model NAME", models, default="von_bertalanffy")
    _ageing(growth)
    _option(growth, "--bootstrap N", "intervals from N resamples", int)
    _option(growth, "--seed N", "for the bootstrap (default 0)", int, default=0)

    weight = _command(
        commands,
        "weight-length",
        "the relation of weight to length",
        "natmort weight-length fish.csv --unit length=mm --group sex",
    )
    weight.add_argument("file", help=f"{_FISH} length and weight")

    maturity = _command(
        commands,
        "maturity",
        "the age or length at which fish mature",
        "natmort maturity fish.csv --by length --where sex=F",
    )
    maturity.add_argument("file", help=f"{_FISH} maturity, and age or length")
    maturity.add_argument("--by", choices=("age", "length"), help="default: age, if it is there")
    _stages(maturity)
    _ageing(maturity)


def _stages(group: Any) -> list[str]:
    immature = "a stage that is immature; repeat for each, and the rest count as mature"
    return [
        _option(group, "--mature-from STAGE", "of numbered stages, the first mature one", float),
        _option(group, "--immature STAGE", immature, action="append"),
    ]


def _intercept(commands: Any) -> None:
    parser = _command(
        commands,
        "intercept",
        "the tuned VPA and its profile over M",
        "natmort intercept catch.csv effort.csv --ages 3 5",
        "natmort intercept cn.dat fleets.dat --effort-sheet 2 --plus-group --years 1980 2014",
    )
    _catch_and_effort(parser)
    _option(parser, "--ages FIRST LAST", "for mean F", int)
    mortality = parser.add_mutually_exclusive_group()
    _option(mortality, "--M M", "values to try; default 0.01 to 2", _rate, nargs="+")
    _option(mortality, "--M-table FILE", "M by age, or by age and year: gives only the tuned VPA")
    _option(parser, "--oldest-from N", "ages that set the oldest's F (3)", int, default=3)
    _option(parser, "--seed N", "for the bootstrap (default 0)", int, default=0)
    parser.set_defaults(inputs=["file", "effort", "M_table"])


def _likelihood(commands: Any) -> None:
    parser = _command(
        commands,
        "likelihood",
        "M by fitting the catches at age to effort",
        "natmort likelihood catch.csv effort.csv",
        "natmort likelihood catch.csv effort.csv --plus-group --prior 0.27 0.31",
    )
    _catch_and_effort(parser)
    oldest = "over that of the age below (default 1), or 'free' to estimate it"
    prior = "a lognormal prior, as from 'natmort estimate'; adds the posterior"
    steady = "assume no trend in catchability"
    sampled = "lognormal (default), or counts if the ages come from a few hundred fish a year"
    settings = [
        _option(parser, "--ages FIRST LAST", "fit only these ages", int),
        _option(parser, "--no-trend", steady, action="store_false", dest="trend"),
        _option(parser, "--oldest-selectivity RATIO", oldest, _ratio_or_free),
        _option(parser, "--full-age AGE", "from which all fish are caught alike", int),
        _option(parser, "--errors KIND", sampled, choices=("lognormal", "counts")),
        _option(parser, "--max-m M", "the highest to try (default 2)", float),
    ]
    _option(parser, "--prior MEDIAN LOG_SD", prior, float)
    parser.set_defaults(inputs=["file", "effort"], settings=settings)


def _catch_and_effort(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="catch", help="catch at age: wide, long or Lowestoft")
    parser.add_argument("effort", help="year and effort, or a Lowestoft fleet file")
    _option(parser, "--effort-sheet SHEET", "the effort's sheet, or its fleet")
    _option(parser, "--plus-group", "the last age is one", default=False)
    _option(parser, "--pool-from AGE", "make a plus group of this age and older", int)
    _option(parser, "--years FIRST LAST", "use only these years")


def _rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        message = f"'{text}' is not a number. A file of M by age goes in --M-table"
        raise argparse.ArgumentTypeError(message) from None


def _ratio_or_free(text: str) -> float | str:
    try:
        return text if text == "free" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number or 'free', not '{text}'") from None


def _command(commands: Any, name: str, purpose: str, *examples: str, formats: Any = ()) -> Any:
    """A command with the options that all have. `formats` are its own choices for --format."""
    epilog = "\n  ".join(["example:", *examples])
    parser = commands.add_parser(name, help=purpose, description=purpose, epilog=epilog)
    parser.set_defaults(inputs=["file"])

    meaning = parser.add_argument_group("what the file means; each may be repeated")
    for usage, words in {
        "--column QUANTITY=HEADER": "the column that holds a quantity, as in age=otoage",
        "--unit QUANTITY=UNIT": "its unit, as in length=mm",
        "--missing CODE": "marks a missing value, as in -9; or for one column, age=0",
        "--where CONDITION": "the rows to keep, as in sex=F, 'year>=1990' or 'row!=17'",
        "--group HEADER": "give a result for each value of this column",
    }.items():
        _option(meaning, usage, words, action="append", default=[])

    output = parser.add_argument_group("output")
    _option(output, "--level LEVEL", "of intervals (default 0.95)", float, default=0.95)
    formats = ("table", "csv", "json", *formats)
    output.add_argument("--format", choices=formats, help="default: by the file's name, or table")
    output.add_argument("-o", "--output", metavar="FILE", help="write .csv, .json, .xlsx or text")
    _option(output, "--verbose", "show what the short output leaves out", default=False)
    _option(output, "--plot FILE", "draw a figure: .png, .svg or .pdf")

    reading = parser.add_argument_group("reading, needed only where a file is ambiguous")
    _option(reading, "--sheet SHEET", "a sheet or fleet, by name or position; or DATRAS's CA or HL")
    _option(reading, "--encoding NAME", "such as cp1250")
    _option(reading, "--sep SEP", "the separator: one character, tab or space")
    _option(reading, "--decimal MARK", "the decimal mark: . or ,")
    _option(reading, "--header LINE", "the line of column names, or 0 if there is none", int)
    return parser
