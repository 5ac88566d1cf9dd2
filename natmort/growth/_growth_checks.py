"""Say when a sample is not the one population of well-aged fish that a growth curve assumes."""

import numpy as np

from .._checks import Array, Mask
from ..core.growth import FittedCurve, least_squares
from ..errors import warn
from ..facts.groups import Departures, check_groups
from ..facts.of_fish import Facts
from ..tables.groups import group_columns
from ..tables.sample import Sample
from ._outliers import (
    Curve,
    check_mixed_units,
    find_outliers,
    likeliest_scatter,
    main_body,
    moved,
    warn_of_driving_rows,
)

# The change in the asymptote or K, and the gap in length between groups, that deserve a warning.
_DRIVES = 0.05
_GROUPS_MATTER = 0.015


def check_fish(sample: Sample, name: str, model: str, fish: Array, best: FittedCurve) -> None:
    """Warn of mixed units, rows that drive the fit, and groups. `best` is the fit to all of it."""
    age, size = sample["age"], sample[name]
    # Weights are judged by their cube roots, which scatter as lengths do.
    power = 1 / 3 if name == "weight" else 1

    def curve_of(fit: FittedCurve) -> Curve | None:
        if not np.isfinite(fit.gradient).all():
            return None
        fitted = np.maximum(fit.fitted, size.min() / 2)
        length = fitted**power
        typical = float(np.average(length, weights=fish))
        relative = length / typical
        return Curve(
            residual=size**power - length,
            gradient=fit.gradient,
            shapes=[np.ones(len(size)), np.sqrt(relative), relative],
            least_scatter=0.03 * typical,
            ratio=size / fitted,
            estimates={"W∞" if name == "weight" else "L∞": fit.params[0], "K": fit.params[1]},
        )

    def refit(rows: Mask) -> Curve | None:
        return curve_of(least_squares(model, age, size, fish * rows))

    whole = curve_of(best)
    if whole is None:
        return
    body = _commonest_unit(age, size**power, fish)
    curve = refit(body) if age[~body].any() else None
    if not (curve and check_mixed_units(sample, name, ~body, curve.ratio)):
        outliers, rest = find_outliers(refit, whole, body & ~_unread(age, size), fish)
        if moved(whole.estimates, rest.estimates, _DRIVES):
            not_aged = bool(np.mean(age[outliers] == 0) > 0.75)
            warn_of_driving_rows(sample, outliers, whole.estimates, rest.estimates, not_aged)
            if not_aged:
                return
            check_mixed_units(sample, name, outliers, rest.ratio)
    if columns := group_columns(sample):
        length, sd = size**power - whole.residual, likeliest_scatter(whole, fish)
        share = np.clip(whole.residual, -4 * sd, 4 * sd) / length
        departures = Departures(length, share, (length / sd) ** 2, fish, degree=2)
        check_groups(columns, departures, "length at age, {gap}", _GROUPS_MATTER)


def check_last_age(sample: Sample, facts: Facts) -> None:
    """Warn of a plus group that is not marked, if it is among the fish fitted."""
    ending, column = facts.ending, sample.columns["age"]
    if ending.plus_group and sample["age"].max() >= ending.age:
        warn(
            f"{ending} If it is, its fish are older than that, and would raise L∞. Leave them out "
            "with",
            "may_be_plus_group",
            where=f"{column.header}<{ending.age / column.factor:g}",
        )


def check_finer_ages(sample: Sample, name: str, model: str, fish: Array, K: float) -> None:
    """Warn if whole years were used where another column has the ages with their fractions."""
    age = sample["age"]
    if sample.columns["age"].declared or (age % 1).any():
        return
    for header, cells in sample.others.select_dtypes("float").items():
        finer = cells.to_numpy()
        if (finer % 1).any() and (np.abs(finer - age) <= 1).all():
            other = least_squares(model, finer, sample[name], fish).params[1]
            if abs(other / K - 1) > _DRIVES:
                warn(
                    f"'{header}' looks like the same ages with their fractions, and gives a K of "
                    f"{other:.3g} instead of {K:.3g}. If it is, use it with",
                    "column_passed_over",
                    columns={"age": header},
                )


def weights_by_length(sample: Sample, facts: Facts) -> Array | None:
    """The fish that each aged one stands for, if they were picked by length or the user says so.

    Ageing the same number in each length class favours the largest old fish and the smallest young
    ones, which these weights undo.
    """
    if not (facts.keyed if facts.use_key is not None else facts.picked_by_length):
        return None
    if facts.use_key is None and facts.ending.cut_off:
        warn(
            f"{facts.ending} The fish with no age may be those, so the others were not weighted to "
            "stand for them. If the aged fish were picked by length, say so with",
            "aged_by_length",
            use_key=True,
        )
        return None
    facts.key.check()
    return np.asarray(facts.key.stands_for.reindex(sample.rows, fill_value=1.0))


def _commonest_unit(age: Array, length: Array, fish: Array) -> Mask:
    x, y = np.log(age + 1), np.log(length)
    # A fitted trend is the closer one, but would hide a change of unit from young fish to old.
    rows = main_body(y - x / 2, fish)
    if rows.all():
        x = x - np.average(x, weights=fish)
        rows = main_body(y - x * (fish @ (x * y)) / (fish @ x**2), fish)
    return rows


def _unread(age: Array, size: Array) -> Mask:
    """The rows of age 0, if some are larger than most young fish: 0 may mean that none was read."""
    zero: Mask = age == 0
    if not zero.any():
        return zero
    young = ~zero & (age <= np.quantile(age[~zero], 0.25))
    return zero if size[zero].max() > np.median(size[young]) else np.zeros_like(zero)
