"""The parts of what `natmort estimate` gives for a stock: its text, and its M at age."""

import textwrap
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

import natmort as nm

from ..core.formulas import BASES_SHOWN, ESTIMATORS
from ..core.life_history import annual_mortality
from ..errors import InputError
from ..life_history import assessment_files as files
from ..life_history.calibration import MEMBERS, Mix
from ..life_history.m_curves import age_groups
from ._options import CURVES
from ._output import Report, aligned, paragraph, printable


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


def report_on_priors(
    priors: pd.DataFrame,
    estimates: pd.DataFrame,
    rows: pd.DataFrame,
    curves: Mapping[int, Curve],
    text_of: Callable[[int], str],
    options: Namespace,
) -> Report:
    """A report on stocks, with their M at age. Each table is indexed by the stock's position.

    `priors` has the stocks' titles, `estimates` are drawn beside them, and `rows` are for CSV.
    """
    found = {i: x for i, x in curves.items() if isinstance(x, tuple)}
    titles = priors["stock"]
    names = rows["stock"][~rows.index.duplicated()]
    parts = [rows]
    for i, (M, how) in found.items():
        at_age = M.rename("M").reset_index().set_axis([i] * len(M))
        at_age["annual_mortality"] = annual_mortality(at_age["M"])
        parts.append(
            at_age.assign(stock=[names[i]] * len(M), estimator="at age", usable=True, note=how)
        )

    def block(i: int) -> str:
        text = (f"== {printable(titles[i])} ==\n" if titles[i] else "") + text_of(i)
        if i in found:
            text += (
                f"\n\n{paragraph(found[i][1])}\n{aligned(found[i][0].rename('M').reset_index())}"
            )
        return text

    def ss3() -> str:
        """Fixed M at age if ages were asked for, and otherwise the prior."""
        if not options.ages:
            return files.to_ss3(priors)
        return files.ss3_at_age((titles[i], M, how) for i, (M, how) in found.items()).rstrip()

    def lowestoft() -> str:
        if len(priors) > 1:
            message = f"An nm.dat holds one stock, not {len(priors)}. Choose it with --where."
            raise InputError(message, "several_stocks")
        return files.to_lowestoft(found[0][0], tuple(options.years), found[0][1])

    named = estimates.assign(stock=titles.to_numpy()[estimates.index])
    return Report(
        pd.concat(parts).sort_index(kind="stable"),
        lambda: "\n\n".join(map(block, priors.index)),
        lambda: nm.plot_m(named, priors, all_animals=options.all_animals),
        renderings={"ss3": ss3, "lowestoft": lowestoft},
    )


def failures_of(curves: Mapping[int, Curve]) -> dict[int, str]:
    return {i: str(x) for i, x in curves.items() if isinstance(x, InputError)}
