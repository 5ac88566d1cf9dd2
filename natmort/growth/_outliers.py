"""Find the sizes that lie far from a curve, or seem to be in another unit. None is left out."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._checks import Array, Mask
from ..core.traits import could_weigh
from ..errors import listed, option, warn
from ..tables.sample import Sample

# The chance that any fish of a sample with normal errors is called an outlier.
_CHANCE = 0.002
_MOST_NAMED = 6
# So many rows measure the scatter well enough, and are quicker to sort than a million.
_ENOUGH_ROWS = 20_000
# Few fished species pass this length in centimetres, and most pass it in millimetres.
_LONG = 250
# The factors between units that get mixed in one column.
_MIXTURES = {
    "length": {10.0: "mm and cm", 2.54: "cm and inches", 25.4: "mm and inches", 100.0: "cm and m"},
    "weight": {1000.0: "g and kg", 453.6: "g and lb"},
}


class Curve(NamedTuple):
    """A fit to some of the rows, as it bears on all of them.

    Attributes
    ----------
    residual, gradient
        Each row's distance from the curve, and the curve's slope there in each parameter.
    shapes
        The ways in which the scatter may change along the curve, each averaging about 1.
    least_scatter
        What the fish would show even if the table does not, as when sizes are rounded.
    ratio
        Each row's size over the curve's.
    estimates
        The fit, by the names that a reader knows.
    """

    residual: Array
    gradient: Array
    shapes: list[Array]
    least_scatter: float
    ratio: Array
    estimates: Mapping[str, float]


def scatter(curve: Curve, shape: Array, fish: Array) -> Array:
    """Each row's standard deviation if it follows `shape`, from the closest 3/4 of the fish."""
    some = slice(None, None, len(fish) // _ENOUGH_ROWS + 1)
    distance = np.abs(curve.residual[some]) / shape[some]
    order = np.argsort(distance)
    running = np.cumsum(fish[some][order])
    quartile = distance[order[np.searchsorted(running, 0.75 * running[-1])]]
    return max(float(quartile) / 1.15, curve.least_scatter) * shape


def likeliest_scatter(curve: Curve, fish: Array) -> Array:
    """Each row's standard deviation, by the shape that suits the residuals best."""

    def misfit(sd: Array) -> float:
        distance = np.minimum(np.abs(curve.residual) / sd, 4)
        return float(np.log(fish @ distance + 1e-300) + fish @ np.log(sd) / fish.sum())

    return min((scatter(curve, shape, fish) for shape in curve.shapes), key=misfit)


def main_body(rough: Array, fish: Array) -> Mask:
    """The largest cluster of these logarithms, where a gap of a factor of two parts clusters."""
    ordered = np.sort(rough)
    starts = ordered[1:][np.diff(ordered) > np.log(2)]
    cluster = np.searchsorted(starts, rough, side="right")
    body: Mask = cluster == np.bincount(cluster, fish).argmax()
    return body


def find_outliers(
    fit: Callable[[Mask], Curve | None], whole: Curve, start: Mask, fish: Array
) -> tuple[Mask, Curve]:
    """The rows far from the curve of the others, and that curve.

    Outliers drag a fit towards themselves. So the rows of `start` are fitted first, and rows are
    then let in or left out by their distance until none changes sides.
    """
    total = fish.sum()
    none = np.zeros(len(fish), bool)
    if total < 8 or not start.any():
        return none, whole
    # A quartile measures scatter about as well as half the fish would.
    limit = max(4.0, -stdtrit((total - 3) / 2, _CHANCE / 2 / total))
    kept = start
    if kept.all():
        kept = _distance(whole, kept, fish) < (3 if total < 100 else limit)
    for _ in range(6):
        curve = None if kept.all() else fit(kept)
        if curve is None:
            return none, whole
        fitted, kept = kept, _distance(curve, kept, fish) < limit
        if (kept == fitted).all():
            break
    assert curve is not None
    return ~fitted, curve


def _distance(curve: Curve, kept: Mask, fish: Array) -> Array:
    """In standard deviations, by the most lenient shape, and allowing for the curve's own error."""
    weight = fish * kept
    sd = np.max([scatter(curve, shape, weight) for shape in curve.shapes], axis=0)
    distance: Array = np.abs(curve.residual) / sd
    if not kept.all():
        inverse = np.linalg.pinv(curve.gradient.T * weight @ curve.gradient, hermitian=True)
        outside = curve.gradient[~kept]
        distance[~kept] /= np.sqrt(1 + np.abs((outside @ inverse * outside).sum(axis=1)))
    return distance


def moved(whole: Mapping[str, float], rest: Mapping[str, float], share: float) -> bool:
    """Whether leaving out the outliers changes any estimate by more than this share of it."""
    before, after = (np.nan_to_num([*x.values()], posinf=0) for x in (whole, rest))
    return not np.allclose(before, after, share, 0)


def warn_of_driving_rows(
    sample: Sample,
    outliers: Mask,
    whole: Mapping[str, float],
    rest: Mapping[str, float],
    not_aged: bool = False,
) -> None:
    """Name the rows, with the estimates from all rows and from the rest, and what to do."""
    rows = sample.rows[outliers]
    if len(rows) == 1:
        text = f"Data row {rows[0]} lies far from the other fish and drives the fit: without it"
    else:
        text = (
            f"Data rows {listed(rows, _MOST_NAMED)} lie far from the other fish and drive the fit: "
            "without them"
        )
    text += f", {changes(whole, rest)}. Nothing was left out."
    if not_aged:
        text += " If age 0 means 'not aged', say so with"
        warn(text, "may_be_missing", missing={"age": 0})
    else:
        text += " Correct any that is wrong, or leave it out"
        warn(text, "outliers", where=[f"row!={row}" for row in rows[:_MOST_NAMED]])


def changes(whole: Mapping[str, float], rest: Mapping[str, float]) -> str:
    return " and ".join(
        f"{x} is {_figure(rest[x])} instead of {_figure(whole[x])}"
        for x in whole
        if _figure(rest[x]) != _figure(whole[x])
    )


def _figure(value: float) -> str:
    if not np.isfinite(value):
        return "undetermined"
    return f"{value:#.3g}".rstrip(".") if abs(value) < 999 else f"{value:.0f}"


def used_with_units(sample: Sample) -> str:
    """A result's `used`, with the option for each size whose unit was assumed.

    A fit in an unnamed unit is right in that unit, so it gets this note and no warning. A stated
    unit that is unlikely does get a warning.
    """
    sizes = [name for name in ("length", "weight") if name in sample.columns and sample.headed]
    assumed = [name for name in sizes if not sample.unit(name)]
    doubt = _doubt(sample, sizes)
    if doubt and not assumed:
        other = {sizes[-1]: "UNIT"}
        warn(f"{doubt} Check the units, and correct them as with", "unlikely_unit", units=other)
    if not assumed:
        return sample.used
    advice = f"Give any other unit as with {option(units={assumed[0]: 'UNIT'})}."
    return " ".join(filter(None, [sample.used, doubt, advice]))


def _doubt(sample: Sample, sizes: list[str]) -> str:
    if len(sizes) == 2:
        length, weight = np.median(sample["length"]), np.median(sample["weight"])
        if not could_weigh(length, weight):
            return f"A fish of {length:.3g} cm is unlikely to weigh {weight:.3g} g."
    elif "length" in sizes:
        longest = sample["length"].max(initial=0)
        if longest > (8 * _LONG if sample.unit("length") else _LONG):
            return f"A length of {longest:.0f} cm is unlikely."
    return ""


def check_mixed_units(sample: Sample, name: str, outliers: Mask, ratio: Array) -> bool:
    """Warn, and say so, if the outliers' sizes are those of the curve in another unit."""
    if outliers.sum() > 2 and not np.ptp(sample[name][outliers]):
        return False  # One value again and again is a code, and no measurement.
    factors = np.abs(np.log(ratio[outliers]))
    for factor, units in _MIXTURES[name].items():
        # One fish at 2.54 times the curve is as likely to be a slip of the pen.
        if factor < 10 and len(factors) < 3:
            continue
        if np.quantile(np.abs(factors - np.log(factor)), 0.6) < (0.15 if factor < 10 else 0.4):
            warn(
                f"The {name}s look like two units, such as {units}: those in data row "
                f"{listed(sample.rows[outliers], 6)} are off by a factor of about {factor:.4g}. "
                "Put them all in one unit.",
                "mixed_units",
            )
            return True
    return False


def check_mixed_lengths(sample: Sample, trend: Array | float = 0.0) -> None:
    """As `check_mixed_units`, for fish whose ln length should lie near one `trend`."""
    rough = np.log(sample["length"]) - trend
    body = main_body(rough, sample.count)
    if not body.all():
        check_mixed_units(sample, "length", ~body, np.exp(rough - np.median(rough[body])))
