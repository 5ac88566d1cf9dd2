"""Say when a sample is not the one population of well-aged fish that a growth curve assumes."""

import numpy as np
from scipy.special import chdtrc

from .._checks import Array, Mask
from ..core.growth import FittedCurve, least_squares
from ..errors import NatmortWarning, warn
from ..tables.datras import datras_header, in_plus_group
from ..tables.sample import Sample
from ..tables.table import Table
from ._group_differences import Departures, pooled_groups
from ._outliers import (
    Curve,
    driving_rows,
    find_outliers,
    likeliest_scatter,
    main_body,
    mixed_units,
    moved,
)

# The change in the asymptote or K, and the gap in length between groups, that deserve a warning.
_DRIVES = 0.05
_GROUPS_MATTER = 0.015


def check_fish(
    sample: Sample, name: str, model: str, fish: Array, best: FittedCurve
) -> list[NatmortWarning]:
    """The warnings that the sample deserves. `best` is the fit to all of it."""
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
        return []
    body = _commonest_unit(age, size**power, fish)
    doubts = []
    if age[~body].any() and (curve := refit(body)):
        doubts = mixed_units(sample, name, ~body, curve.ratio)
    if not doubts:
        outliers, rest = find_outliers(refit, whole, body & ~_unread(age, size), fish)
        if moved(whole.estimates, rest.estimates, _DRIVES):
            not_aged = bool(np.mean(age[outliers] == 0) > 0.75)
            driving = driving_rows(sample, outliers, whole.estimates, rest.estimates, not_aged)
            if not_aged:
                return [driving]
            doubts = [*mixed_units(sample, name, outliers, rest.ratio), driving]
    if sample.others.shape[1]:
        length, sd = size**power - whole.residual, likeliest_scatter(whole, fish)
        share = np.clip(whole.residual, -4 * sd, 4 * sd) / length
        departures = Departures(length, share, (length / sd) ** 2, fish, degree=2)
        doubts += pooled_groups(sample, departures, "length at age", _GROUPS_MATTER)
    return doubts


def marked_plus_group(table: Table, sample: Sample) -> list[NatmortWarning]:
    if not (marked := np.isin(sample.rows, table.rows[in_plus_group(table)]).sum()):
        return []
    header = datras_header("plus group", table.headers)
    text = (
        f"'{header}' marks {marked} of the rows as a plus group. Their fish may be older than the "
        "age given, which raises L∞. Leave them out with"
    )
    return [NatmortWarning(text, "plus_group_not_an_age", where=f"{header}!=+")]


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


def check_aged_at_random(measured: Sample, aged: Sample, model: str, se: Array) -> None:
    """Warn if fish were picked for ageing by their length, and that has moved the curve.

    Ageing the same number in each length class favours the largest old fish and the smallest young
    ones. Weighting each by the fish measured per fish aged in its class undoes that.
    """
    if "length" not in measured.measures:
        return
    measured = measured.keep((measured["length"] > 0) & (measured.count > 0))
    share = aged.count.sum() / measured.count.sum()
    if share > 0.9:
        return
    bounds = np.unique(np.quantile(aged["length"], np.linspace(0, 1, 13)[1:-1]))
    all_classes, classes = (np.searchsorted(bounds, x["length"]) for x in (measured, aged))
    fish = np.bincount(all_classes, measured.count)
    fish_aged = np.bincount(classes, aged.count, len(fish))
    surprise = (fish_aged - share * fish) ** 2 / np.maximum(share * (1 - share) * fish, 1)
    if not chdtrc(len(bounds), surprise.sum()) < 0.001:
        return
    plain, weighted = (
        least_squares(model, aged["age"], aged["length"], weight).params
        for weight in (aged.count, aged.count * fish[classes] / fish_aged[classes])
    )
    if not np.isfinite(weighted[0]):
        outcome = "the fish show no asymptote"
    elif (np.abs(weighted - plain) > np.maximum(se, _DRIVES * plain))[:2].any():
        outcome = f"they give L∞ {weighted[0]:.4g}, K {weighted[1]:.3g} and t₀ {weighted[2]:.3g}"
    else:
        return
    warn(
        "The aged fish seem to have been picked by length, which biases the curve. Weighted to "
        f"stand for all {measured.count.sum():,.0f} measured, {outcome}.",
        "aged_by_length",
    )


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
