"""One stock's part of what `natmort estimate` shows."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...life_history._calibration import MEMBERS
from ...life_history._estimator import BASES_SHOWN
from ...life_history._formulas import ESTIMATORS
from .._output import aligned, printable


def stock_text(total: Mapping[Any, Any], each: pd.DataFrame | None, level: float) -> str:
    """`total` is the stock's row from `combine_m`, and `each` its rows from `empirical_m`."""
    lines = combined_lines(total, level)
    if total["note"]:
        lines.append(_indented(f"Note: {printable(total['note'])}"))
    if each is not None:
        lines += ["", estimates_text(each)]
    return "\n".join(lines)


def combined_lines(total: Mapping[Any, Any], level: float) -> list[str]:
    if pd.isna(total["median"]):
        return ["No combined M."]
    weights = (part.split() for part in total["weights"].split(", "))
    return [
        *prior_lines("Combined M", total, level),
        _indented("Weights: " + "; ".join(f"{x} on {MEMBERS[name].label}" for name, x in weights)),
    ]


def prior_lines(title: str, total: Mapping[Any, Any], level: float) -> list[str]:
    share = f"{level * 100:g}%"
    return [
        f"{title}: {total['median']:.3g} per year (median). "
        f"Without fishing, {total['annual_mortality']:.1%} would die in a year.",
        f"  {share} interval for a direct estimate: {total['lower']:.3g} to {total['upper']:.3g}",
        f"  Lognormal prior for the true M: log SD {total['prior_log_sd']:.2f}, "
        f"mean {total['prior_mean']:.3g}, "
        f"{share} from {total['prior_lower']:.3g} to {total['prior_upper']:.3g}",
    ]


def _indented(text: str) -> str:
    return textwrap.fill(text, 88, initial_indent="  ", subsequent_indent="    ")


def estimates_text(each: pd.DataFrame) -> str:
    """The formulas under the trait that they work from, with those for other animals last."""
    formulas = [ESTIMATORS[name] for name in each["estimator"]]
    table = each.assign(
        formula=[f"  {e.label}" for e in formulas],
        basis=[e.basis if e.for_fish else "Not for fish" for e in formulas],
    )
    parts = []
    for basis in [*BASES_SHOWN, "Not for fish"]:
        if len(rows := table[table["basis"] == basis]):
            parts += [pd.DataFrame({"formula": [basis]}), rows]
    return aligned(pd.concat(parts)[["formula", "M", "estimator", "note"]])
