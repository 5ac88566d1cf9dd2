"""The parts of what `natmort estimate` gives for a stock: its text, and its M at age."""

import textwrap
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.formulas import BASES_SHOWN, ESTIMATORS
from ..core.life_history import annual_mortality
from ..errors import InputError
from ..life_history.assessment_files import (
    SS3_ORDER_AT_AGE,
    comment,
    females_first,
    to_lowestoft,
    to_ss3,
)
from ..life_history.calibration import MEMBERS, Mix
from ..life_history.m_curves import age_groups
from ._options import CURVES
from ._output import aligned, paragraph, printable


def stock_text(
    total: Mapping[Any, Any], mix: Mix, each: pd.DataFrame | None, options: Namespace
) -> str:
    """`total` is the stock's row from `combine_m`, and `each` its rows from `empirical_m`."""
    lines = prior_lines("Combined M", total, options)
    if pd.notna(total["median"]):
        shares = "; ".join(f"{x:.2f} on {MEMBERS[name].label}" for name, x in mix.shown.items())
        lines.append(_indented(f"Weights: {shares}"))
    if total["note"]:
        lines.append(_indented(f"Note: {printable(total['note'])}"))
    return "\n".join(lines) + ("" if each is None else estimates_text(each, options))


def prior_lines(title: str, total: Mapping[Any, Any], options: Namespace) -> list[str]:
    if pd.isna(total["median"]):
        return [f"{title}: none."]
    share = f"{options.level * 100:g}%"
    lines = [
        f"{title}: {total['median']:.3g} per year, {share} interval {total['prior_lower']:.3g} to "
        f"{total['prior_upper']:.3g} (a prior with log SD {total['prior_log_sd']:.2f})"
    ]
    more = [
        f"  That is the median; the mean is {total['prior_mean']:.3g}. "
        f"Without fishing, {total['annual_mortality']:.1%} would die in a year.",
        f"  {share} interval for a direct estimate: {total['lower']:.3g} to {total['upper']:.3g}",
    ]
    return lines + more if options.verbose else lines


def _indented(text: str) -> str:
    return textwrap.fill(text, 88, initial_indent="  ", subsequent_indent="    ")


def estimates_text(each: pd.DataFrame, options: Namespace) -> str:
    """The formulas under the trait that they work from, and any for other animals last."""
    formulas = [ESTIMATORS[name] for name in each["estimator"]]
    table = each.assign(
        formula=[f"  {e.label}" for e in formulas],
        basis=[e.basis if e.for_fish else "Not for fish" for e in formulas],
    )
    parts = []
    others = ["Not for fish"] if options.all_animals or options.explain else []
    for basis in [*BASES_SHOWN, *others]:
        if len(rows := table[table["basis"] == basis]):
            parts += [pd.DataFrame({"formula": [basis]}), rows]
    columns = ["formula", "M", "estimator", "note"]
    return f"\n\n{aligned(pd.concat(parts)[columns])}" if parts else ""


def check_age_options(options: Namespace) -> None:
    if options.format == "lowestoft" and not (options.ages and options.years):
        raise InputError("An nm.dat needs its ages and years, as in --ages 1 10 --years 1990 2024.")
    if options.years and options.format != "lowestoft":
        raise InputError("--years is for an nm.dat. Add --format lowestoft.")
    if (options.curve or options.over) and not options.ages:
        flag = "--curve" if options.curve else "--over"
        raise InputError(f"{flag} is for M at age. Give the ages too, as in --ages 0 20.")
    for name in ("ages", "over"):
        if getattr(options, name):
            age_groups(getattr(options, name), name)


# M at age and how it was got; or why there is none; or None if it was not asked for.
Curve = tuple[pd.Series, str] | InputError | None


def curve_from(method: Callable[..., tuple[pd.Series, str]], options: Namespace) -> Curve:
    """`method` takes the age groups, the estimator, and the ages to scale `over`."""
    if not options.ages:
        return None
    try:
        groups = range(options.ages[0], options.ages[1] + 1)
        return method(groups, options.curve or CURVES[0], over=options.over)
    except InputError as error:
        return error


class ByAge:
    """The stocks' curves by position, and the `failures` of those that have none."""

    def __init__(
        self, curves: Mapping[int, Curve], names: Any, priors: pd.DataFrame, options: Namespace
    ) -> None:
        self._names, self._priors, self._options = names, priors, options
        self._curves = {i: x for i, x in curves.items() if isinstance(x, tuple)}
        self.failures = {i: str(x) for i, x in curves.items() if isinstance(x, InputError)}
        self.renderings = {"ss3": self._ss3, "lowestoft": self._lowestoft}

    def rows(self) -> list[pd.DataFrame]:
        """For CSV and JSON, indexed by the stock's position."""
        return [
            pd.DataFrame(
                {
                    "stock": [self._names[i]] * len(M),
                    "estimator": "at age",
                    "age": M.index.to_numpy(),
                    "M": M.to_numpy(),
                    "annual_mortality": annual_mortality(M.to_numpy()),
                    "usable": True,
                    "note": how,
                },
                index=np.full(len(M), i),
            )
            for i, (M, how) in self._curves.items()
        ]

    def text(self, position: int) -> str:
        if position not in self._curves:
            return ""
        M, how = self._curves[position]
        return f"\n\n{paragraph(how)}\n{aligned(M.rename('M').reset_index())}"

    def _ss3(self) -> str:
        """Fixed M at age if ages were asked for, and otherwise the prior."""
        if not self._options.ages:
            return to_ss3(self._priors)
        blocks, names = [SS3_ORDER_AT_AGE], self._priors["stock"]
        for i in filter(self._curves.__contains__, females_first(names)):
            M, how = self._curves[i]
            blocks.append(comment(f"Stock {names[i]}. {how}" if names[i] else how))
            blocks.append(to_ss3(M).removeprefix(SS3_ORDER_AT_AGE).strip())
        return "\n".join(blocks)

    def _lowestoft(self) -> str:
        if len(self._priors) > 1:
            message = f"An nm.dat holds one stock, not {len(self._priors)}. Choose it with --where."
            raise InputError(message, "several_stocks")
        M, how = self._curves[0]
        return to_lowestoft(M, tuple(self._options.years), how)
