"""Find the rows that lie far from a curve of sizes. They are named, and never left out."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._checks import Array, Mask
from ..errors import listed
from ..tables.fish import Sample

# The chance that any fish of a sample with normal errors is called a stray.
_CHANCE = 0.002
_MOST_NAMED = 6
# So many rows measure the scatter well enough, and are quicker to sort than a million.
_ENOUGH_ROWS = 20_000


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


def find_strays(
    fit: Callable[[Mask], Curve | None], whole: Curve, start: Mask, fish: Array
) -> tuple[Mask, Curve]:
    """The rows far from the curve of the others, and that curve.

    Strays drag a fit towards themselves. So the rows of `start` are fitted first, and rows are then
    let in or left out by their distance until none changes sides.
    """
    total, none = fish.sum(), np.zeros(len(fish), bool)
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
    """Whether leaving out the strays changes any estimate by more than this share of it."""
    return not np.allclose([*whole.values()], [*rest.values()], share, 0, equal_nan=True)


def driving_rows(
    sample: Sample,
    strays: Mask,
    whole: Mapping[str, float],
    rest: Mapping[str, float],
    remedy: str = "",
) -> str:
    """Name the rows, with the estimates from all rows and from the rest, and what to do."""
    changes = [
        f"{name} is {_figure(rest[name])} instead of {_figure(whole[name])}" for name in whole
    ]
    rows = sample.rows[strays]
    if len(rows) == 1:
        opening = f"Data row {rows[0]} lies far from the other fish and drives the fit: without it"
    else:
        opening = (
            f"Data rows {listed(rows, _MOST_NAMED)} lie far from the other fish and drive the fit: "
            "without them"
        )
    if not remedy:
        options = " ".join(f"--where 'row!={row}'" for row in rows[:_MOST_NAMED])
        more = " and so on" if len(rows) > _MOST_NAMED else ""
        remedy = f"Correct any that is wrong, or leave it out with {options}{more}."
    return f"{opening}, {' and '.join(changes)}. Nothing was left out. {remedy}"


def _figure(value: float) -> str:
    if not np.isfinite(value):
        return "undetermined"
    return f"{value:#.3g}".rstrip(".") if abs(value) < 999 else f"{value:.0f}"
