"""Say when a sample is not the one population of well-aged fish that a growth curve assumes."""

import numpy as np
from scipy.special import chdtrc

from .._checks import Array, Mask
from ..tables._columns import as_written, missing_option
from ..tables.fish import Sample
from ._least_squares import MODELS, fit_samples, size_and_gradient, usual_form
from ._pooling import Departures, pooled_groups
from ._strays import Curve, driving_rows, find_strays, likeliest_scatter, main_body, moved
from ._units import mixed_units

# The change in the asymptote or K, and the gap in length between groups, that deserve a warning.
_DRIVES = 0.05
_GROUPS_MATTER = 0.015
_NOT_AGED = f"If age 0 means 'not aged', say so with {missing_option(0, 'age')}."


def growth_doubts(sample: Sample, measure: str, model: str, fish: Array, best: Array) -> list[str]:
    """The warnings that the sample deserves. `best` is the solver's fit to all of it."""
    ages, group = np.unique(sample["age"], return_inverse=True)
    size = sample[measure]
    # Weights are judged by their cube roots, which scatter as lengths do.
    weighed = model == "von_bertalanffy_weight"
    power = 1 / 3 if weighed else 1

    def curve_of(params: Array) -> Curve | None:
        fitted, gradient = size_and_gradient(MODELS[model], ages, params)
        if not np.isfinite(gradient).all():
            return None
        fitted = np.maximum(fitted, size.min() / 2)[group]
        length = fitted**power
        typical = float(np.average(length, weights=fish))
        relative = length / typical
        asymptote, K, _ = usual_form(MODELS[model], params[None], ages)[0]
        return Curve(
            residual=size**power - length,
            gradient=gradient[group],
            shapes=[np.ones(len(size)), np.sqrt(relative), relative],
            least_scatter=0.03 * typical,
            ratio=size / fitted,
            estimates={"W∞" if weighed else "L∞": asymptote, "K": K},
        )

    def refit(rows: Mask) -> Curve | None:
        weight = (fish * rows)[None]
        return curve_of(fit_samples(MODELS[model], ages, group[None], size[None], weight)[0])

    whole = curve_of(best)
    if whole is None:
        return []
    age, name = sample["age"], "weight" if weighed else "length"
    body = _commonest_unit(age, size**power, fish)
    doubts = []
    if age[~body].any() and (curve := refit(body)):
        doubts = mixed_units(sample, name, ~body, curve.ratio)
    if not doubts:
        strays, rest = find_strays(refit, whole, body & ~_unread(age, size), fish)
        if moved(whole.estimates, rest.estimates, _DRIVES):
            if np.mean(age[strays] == 0) > 0.75:
                return [driving_rows(sample, strays, whole.estimates, rest.estimates, _NOT_AGED)]
            doubts = mixed_units(sample, name, strays, rest.ratio)
            doubts.append(driving_rows(sample, strays, whole.estimates, rest.estimates))
    if sample.others.shape[1]:
        length, sd = size**power - whole.residual, likeliest_scatter(whole, fish)
        share = np.clip(whole.residual, -4 * sd, 4 * sd) / length
        departures = Departures(length, share, (length / sd) ** 2, fish, degree=2)
        doubts += pooled_groups(sample, departures, "length at age", _GROUPS_MATTER)
    return doubts


def marked_plus_group(sample: Sample) -> list[str]:
    """A warning if DATRAS's `PlusGr` marks rows whose age is only the least that it could be."""
    for header, cells in sample.others.items():
        name = as_written(header)
        if name.lower() == "plusgr" and (marked := cells.eq("+").sum()):
            return [
                f"'{name}' marks {marked} of the rows as a plus group. Their fish may be older "
                f"than the age given, which raises L∞. Leave them out with --where '{name}!=+'."
            ]
    return []


def aged_by_length(measured: Sample, aged: Sample, model: str, se: Array) -> list[str]:
    """A warning if fish were picked for ageing by their length, and that has moved the curve.

    Ageing the same number in each length class favours the largest old fish and the smallest young
    ones. Weighting each by the fish measured per fish aged in its class undoes that.
    """
    if "length" not in measured.measures:
        return []
    measured = measured.keep((measured["length"] > 0) & (measured.count > 0))
    share = aged.count.sum() / measured.count.sum()
    if share > 0.9:
        return []
    bounds = np.unique(np.quantile(aged["length"], np.linspace(0, 1, 13)[1:-1]))
    all_classes, classes = (np.searchsorted(bounds, x["length"]) for x in (measured, aged))
    fish = np.bincount(all_classes, measured.count)
    fish_aged = np.bincount(classes, aged.count, len(fish))
    surprise = (fish_aged - share * fish) ** 2 / np.maximum(share * (1 - share) * fish, 1)
    if not chdtrc(len(bounds), surprise.sum()) < 0.001:
        return []
    ages, group = np.unique(aged["age"], return_inverse=True)
    weights = np.array([aged.count, aged.count * fish[classes] / fish_aged[classes]])
    groups, lengths = np.array([group, group]), np.array([aged["length"], aged["length"]])
    fits = fit_samples(MODELS[model], ages, groups, lengths, weights)
    plain, weighted = usual_form(MODELS[model], fits, ages)
    if not np.isfinite(weighted[0]):
        outcome = "the fish show no asymptote"
    elif (np.abs(weighted - plain) > np.maximum(se, _DRIVES * plain))[:2].any():
        outcome = f"they give L∞ {weighted[0]:.4g}, K {weighted[1]:.3g} and t₀ {weighted[2]:.3g}"
    else:
        return []
    return [
        "The aged fish seem to have been picked by length, which biases the curve. Weighted to "
        f"stand for all {measured.count.sum():,.0f} measured, {outcome}."
    ]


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
