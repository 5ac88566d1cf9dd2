"""What the catch curves, by age and by length, have in common."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from .._result import Result, critical_t
from ..core.catch_curves import Estimate
from ..core.life_history import annual_mortality
from ..errors import InputError, argument, listed
from ..facts.groups import Departures, check_groups
from ..tables.groups import MOST_GROUPS, group_columns, is_usual_group
from ..tables.labels import are_calendar_years
from ..tables.sample import Sample

# The gaps from the pooled curve that deserve a warning: in ln Z, and in the mean age or length as
# a share of its standard deviation. Two equal groups then differ by a fifth, and by one SD.
_Z_MATTERS = 0.09
_MEAN_MATTERS = 0.45
_FEWEST_FISH = 30
# From studies/assessed_stocks.py. A test holds these figures to its stored results.
MEASURED_ERROR = (
    "On 106 assessed stocks, Z erred by a factor of 1.6 from one year, and 1.3 from ten."
)
_POOL = "If these fish are of one year, pool several, to even out the year classes."


class TotalMortality(Result):
    """An estimate of Z, whose interval stops at zero."""

    Z: float
    se: float
    df: float
    notes: tuple[str, ...]
    # The standard error that allows for year classes, and its degrees of freedom.
    _with_year_classes: tuple[float, float]

    @property
    def annual_mortality(self) -> float:
        """The share of fish that die in a year, 1 - exp(-Z)."""
        return float(annual_mortality(self.Z))

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval for Z.

        It allows for year classes of the given `recruitment_sd`, and is never narrower than the
        method's own, from `se` and `df`.
        """
        errors = [(self.se, self.df), self._with_year_classes]
        half = max(float(critical_t(df, level)) * se for se, df in errors)
        return max(self.Z - half, 0.0), self.Z + half

    def _title(self) -> str:
        raise NotImplementedError

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"{self._title()}, with a 95% interval. Z is M only in an unfished stock."
        columns = ["estimate", "se", "lower", "upper"]
        table = pd.DataFrame([[self.Z, self.se, *self.ci()]], ["Z"], columns)
        return "\n".join([title, *self.notes]), table


def note_on_interval(recruitment_sd: float) -> str:
    if not recruitment_sd:
        return "The interval takes all year classes to be equally strong."
    return f"The interval allows for year classes with a log SD of {recruitment_sd:g}; se does not."


def check_pooling(
    sample: Sample, curve: TotalMortality, estimate: Callable[[Sample], Estimate], measure: str
) -> str:
    """Warn if the sample's groups differ, and return a note of what was pooled, or should be.

    Years differ by their year classes alone, and pooling them is the cure. So they are tested only
    for a trend or a shift, which sets the later half apart from the earlier.
    """
    added_up = sample.table.added_up
    advice = "" if added_up and are_calendar_years(added_up) else _POOL
    # With one row to each age or length, another column of numbers is another sample, not a group.
    one_row_each = sample.counted and pd.Index(sample[measure]).is_unique
    if one_row_each or not (columns := group_columns(sample)):
        return advice
    fish = np.nan_to_num(sample.count)
    dated = [x for x in columns if are_calendar_years(columns[x].categories)]
    years = {x: _halves(columns[x]) for x in dated if not is_usual_group(x)}

    def in_z(header: str) -> Departures:
        """Each row takes the ln Z of its group, and a share in that estimate's precision."""
        log_z, precision = np.zeros((2, len(fish)))
        luck = curve._with_year_classes[0] / curve.Z if header in years else 1e-6
        sizes = pd.Series(fish).groupby(columns[header], observed=True).sum()
        for name, size in sizes[sizes >= _FEWEST_FISH].nlargest(MOST_GROUPS).items():
            rows = (columns[header] == name) & (fish > 0)
            with suppress(InputError):  # A group with no curve of its own cannot be compared.
                Z, se, _ = estimate(sample.keep(rows))
                if Z > 0:
                    log_z[rows] = np.log(Z)
                    precision[rows] = np.hypot(se / Z, luck) ** -2 / size
        return Departures(log_z, log_z, precision, fish, degree=0, exact=True)

    if not check_groups(columns | years, in_z, "Z", _Z_MATTERS):
        # Groups that enter the catch at different ages bend a pooled curve, even with one Z.
        x = np.nan_to_num(sample[measure])
        known = fish * ~np.isnan(sample[measure])
        x = x - np.average(x, weights=known)
        x /= np.sqrt(np.average(x**2, weights=known))
        in_mean = Departures(x, x, np.ones(len(x)), known, degree=0)
        others = {header: labels for header, labels in columns.items() if header not in years}
        check_groups(others, in_mean, f"mean {measure}", _MEAN_MATTERS)
    pooled = f"Pooled over {listed(columns)}; {argument('group')} gives a Z for each."
    return pooled if years else f"{pooled} {advice}".strip()


def _halves(years: pd.Categorical) -> pd.Categorical:
    middle = len(years.categories) // 2
    names = [f"to {years.categories[middle - 1]}", f"from {years.categories[middle]}"]
    return pd.Categorical.from_codes(np.where(years.codes < 0, -1, years.codes >= middle), names)
