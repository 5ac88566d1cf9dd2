"""Whether the species, sexes, sites or years in a sample can share one catch curve."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._checks import Array
from ..core.catch_curves import Estimate
from ..errors import InputError, argument, listed, warn
from ..tables.groups import group_columns, is_usual_group
from ..tables.sample import Sample

# A difference is reported only if chance would give it as rarely as this, and it is large: Z by
# this factor, or the mean age or length by this many standard deviations.
_RARE, _FACTOR, _DEVIATIONS = 0.002, 1.2, 1.0
_FEWEST_FISH, _MOST_GROUPS = 30, 30

Estimator = Callable[[Sample], Estimate]


def check_groups(sample: Sample, estimate: Estimator, measure: str = "age") -> str:
    """Warn of the first column whose groups differ, and return a note of what was pooled."""
    columns = group_columns(sample)
    for header, labels in columns.items():
        groups = _large_groups(sample, labels)
        difference = _difference_in_z(groups, estimate)
        if not difference and is_usual_group(header):
            difference = _difference_in(measure, groups)
        if difference:
            text = f"The groups of '{header}' differ in {difference}. Fit each with"
            warn(text, "groups_differ", group=header)
            break
    pooled = f"Pooled over {listed(columns)}; {argument('group')} gives a Z for each."
    return pooled if columns else ""


def _large_groups(sample: Sample, labels: pd.Categorical) -> dict[str, Sample]:
    sizes = pd.Series(sample.count).groupby(labels, observed=True).sum()
    names = sizes[sizes >= _FEWEST_FISH].nlargest(_MOST_GROUPS).index.sort_values()
    bare = replace(sample, others=sample.others.iloc[:, :0])
    return {name: bare.keep((labels == name) & (sample.count > 0)) for name in names}


def _difference_in_z(groups: dict[str, Sample], estimate: Estimator) -> str:
    fits = {}
    for name, fish in groups.items():
        with suppress(InputError):  # A group with no curve of its own cannot be compared.
            fits[name] = estimate(fish)
    fits = {name: fit for name, fit in fits.items() if fit.Z > 0}
    if len(fits) < 2:
        return ""
    Z, se, _ = np.transpose(list(fits.values()))
    if Z.max() < _FACTOR * Z.min() or not _beyond_chance(np.log(Z), np.maximum(se / Z, 1e-9)):
        return ""
    return f"Z ({listed(f'{name} {fit.Z:.2f}' for name, fit in fits.items())})"


def _difference_in(measure: str, groups: dict[str, Sample]) -> str:
    """Groups that enter the catch at different ages bend a pooled curve, even if they share a Z."""
    means, sizes, squares = {}, [], 0.0
    for name, group in groups.items():
        fish = group.keep(~np.isnan(group[measure]))
        if fish.count.any():
            means[name] = np.average(fish[measure], weights=fish.count)
            sizes.append(fish.count.sum())
            squares += float(fish.count @ (fish[measure] - means[name]) ** 2)
    if len(means) < 2 or not squares:
        return ""
    mean, sd = np.array(list(means.values())), np.sqrt(squares / sum(sizes))
    if np.ptp(mean) < _DEVIATIONS * sd or not _beyond_chance(mean, sd / np.sqrt(sizes)):
        return ""
    return f"mean {measure} ({listed(f'{name} {value:.1f}' for name, value in means.items())})"


def _beyond_chance(estimates: Array, se: Array) -> bool:
    """Cochran's test of whether several estimates have one true value."""
    common = np.average(estimates, weights=se**-2)
    return bool(chdtrc(len(se) - 1, np.sum(((estimates - common) / se) ** 2)) < _RARE)
