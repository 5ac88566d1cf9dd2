"""All that the book's calculator needs to repeat `empirical_m` and `combine_m`, as plain data."""

import ast
from itertools import combinations
from math import isfinite
from typing import Any

from natmort.core.formulas import BASES_SHOWN, ESTIMATORS, Estimator
from natmort.core.life_history import DIRECT_SD, LEAST_PRIOR_SD
from natmort.core.traits import DERIVED, FAST_GROWTH, ORDERED, TAXA, TRAITS
from natmort.life_history import assessment_files as files
from natmort.life_history.calibration import (
    ADJUSTED,
    MEMBERS,
    RANKS,
    stored_calibration,
    stored_constants,
)
from natmort.life_history.combine import (
    NOTES,
    UNUSED,
    notes_on,
    range_note,
    takes_taxon,
)
from natmort.life_history.empirical import FLAGS, RECORD_AGE_NOTE, range_flag
from natmort.life_history.stocks import DOUBTS

_OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
}


def calculator_data() -> dict[str, Any]:
    """The traits, formulas, constants and texts, in types that JSON can hold.

    A formula's `tree` is a number, a trait's name, or a list of an operation and its arguments. The
    operations are + - * / ^, neg, exp, ln, log10, abs, min and max. A formula is usable if its
    value is finite and above zero, and each input lies within its `ranges`, ends included.

    To combine the `members`:

    1. Take the first of the `ranks` that has a usable member. The names of its usable members, in
       order and joined by spaces, are a key of `mixes`.
    2. ln M is the sum of weight * (ln estimate - bias), and its SD is the mix's `log_sd`.
    3. If the mix `takes_taxon`, look up the genus, or failing that the family. Add to ln M the sum
       of weight * effect, where `effects` are in the order of `adjusted`, and multiply the SD by
       `sd_factor`.
    4. The prior's log SD is sqrt(max(SD^2 - direct_sd^2, least_prior_sd^2)).
    """
    calibration = stored_calibration()
    return {
        "traits": {name: _trait(name) for name in TRAITS},
        "taxa": TAXA,
        "derived": {
            name: {"from": x, "plus": offset}
            for name, (x, offset) in DERIVED.items()
        },
        "ordered": [list(pair) for pair in ORDERED],
        "fast_growth": FAST_GROWTH,
        "bases": BASES_SHOWN,
        "formulas": {name: _formula(e) for name, e in ESTIMATORS.items()},
        "members": {
            name: _formula(e) | {"bias": calibration.bias[name]}
            for name, e in MEMBERS.items()
        },
        "ranks": RANKS,
        "mixes": {
            " ".join(usable): _mix(usable)
            for rank in RANKS
            for usable in _choices(rank)
        },
        "unused": UNUSED,
        "adjusted": ADJUSTED,
        "families": calibration.families,
        "genera": calibration.genera,
        "calibration_ranges": {
            name: {"low": low, "high": high, "note": range_note(name)}
            for name, (low, high) in stored_constants()["ranges"].items()
        },
        "direct_sd": DIRECT_SD,
        "least_prior_sd": LEAST_PRIOR_SD,
        "ss3": {
            "header": files.SS3_HEADER,
            "line": files.SS3_LINE,
            "decimals": files.SS3_DECIMALS,
            "bounds": files.SS3_BOUNDS,
        },
        "texts": {
            "doubts": DOUBTS,
            "flags": FLAGS,
            "notes": NOTES,
            "record age": RECORD_AGE_NOTE,
        },
    }


def _trait(name: str) -> dict[str, Any]:
    """A value must lie strictly between `above` and `below`. No limit is None."""
    trait = TRAITS[name]
    limits = {
        "above": trait.possible[0],
        "below": trait.possible[1],
        "usual": trait.usual,
    }
    words = {"meaning": trait.meaning, "unit": trait.unit, "limits": trait.limits}
    return words | {key: x if isfinite(x) else None for key, x in limits.items()}


def _formula(estimator: Estimator) -> dict[str, Any]:
    return {
        "label": estimator.label,
        "basis": estimator.basis,
        "for_fish": estimator.for_fish,
        "note": estimator.note,
        "expression": estimator.formula,
        "tree": _tree(
            ast.parse(estimator.formula.replace("^", "**"), mode="eval").body
        ),
        "inputs": list(estimator.inputs),
        "ranges": {
            name: {"low": low, "high": high, "note": range_flag(estimator, name)}
            for name, (low, high) in estimator.valid.items()
        },
    }


def _tree(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value) | ast.Name(value):
            return value
        case ast.UnaryOp(ast.USub(), operand):
            return ["neg", _tree(operand)]
        case ast.BinOp(left, operator, right):
            return [_OPERATORS[type(operator)], _tree(left), _tree(right)]
        case ast.Call(ast.Name(function), arguments):
            return [function, *map(_tree, arguments)]
    raise ValueError(f"The calculator cannot evaluate {ast.unparse(node)}.")


def _choices(rank: list[str]) -> list[tuple[str, ...]]:
    return [
        some
        for size in range(1, len(rank) + 1)
        for some in combinations(rank, size)
    ]


def _mix(usable: tuple[str, ...]) -> dict[str, Any]:
    mix = stored_calibration().mix(usable)
    return {
        "weights": mix.weights,
        "log_sd": mix.log_sd,
        "takes_taxon": takes_taxon(mix, usable),
        "notes": notes_on(mix, usable),
    }
