"""M from a table of fish, with the catch curve of the same fish beside it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import number
from .._result import Result
from ..catch_curves.by_age import CatchCurve
from ..errors import InputError
from ..life_history.empirical import estimates_by_position
from ..life_history.m_curves import OLDEST_GROUP
from ..tables.groups import Groups
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table, as_table
from . import wording
from .answer import Answer, Settings, answer_from
from .at_age import m_by_age
from .doubts import Doubt

# What Z is called among the estimates, by whether the stock is unfished.
Z_LABELS = {True: "Z of the catch curve", False: "Z, an upper limit"}


@dataclass(frozen=True, repr=False, eq=False)
class FishEstimate(Result):
    """The outcome of `m_from_fish`.

    Attributes
    ----------
    prior
        The answer, as a row like that of `combine_m`, for `to_ss3`, `plot_m` and `likelihood_m`.
        It is `life_history`, unless `unfished` or `fishing` lets it rest on the catch curve.
    life_history
        What `combine_m` makes of the traits.
    estimates
        What `empirical_m` makes of them, and a last row for Z.
    traits
        The traits, fitted or given.
    curve
        The catch curve, or None if the ages allow none.
    unfished, fishing, level
        As given.
    conflict
        Whether life history and the ages contradict one another.
    notes
        What M rests on, and every doubt about the fits. Those that bear on M, on Z or on a
        trait that is printed are also warnings.
    """

    prior: pd.DataFrame
    life_history: pd.DataFrame
    estimates: pd.DataFrame
    traits: pd.Series
    curve: CatchCurve | None
    unfished: bool
    level: float
    conflict: bool
    notes: tuple[str, ...]
    used: str = ""
    fishing: str | None = None
    # The few lines that are shown, where `notes` has everything.
    _brief: tuple[str, ...] = ()
    _rests_on: tuple[str, ...] = ()
    # The doubts that were not warned of, as nothing that was shown rests on their traits.
    _unsaid: tuple[Doubt, ...] = ()
    # The age that the fish are known to reach.
    _reached: float = np.nan
    # The age from which the growth curve rests on fish, if it was fitted.
    _youngest_in_growth: float = np.nan

    @property
    def M(self) -> float:
        """The prior's median, per year. It is NaN if the fish give only an upper limit."""
        return float(self.prior["median"].iloc[0])

    def at_age(
        self, oldest: int, estimator: str = "charnov_2013", *, over: tuple[int, int] | None = None
    ) -> pd.Series:
        """M for each age group from 0 to `oldest`, for `to_ss3` and `to_lowestoft`.

        The curve is that of `m_at_age` at mid-year, scaled to average `M` from the first to the
        last age of `over`. The estimator ``"constant"`` needs no growth.

        By default those ages are the adults', and ``attrs["note"]`` gives them. They end at
        5.4 / M, or sooner if the fish do not get so old. They start at `tm`, or else where fish
        reach two-thirds of `Linf`, or at 1.65 / M if that is over halfway to the last.

        There is a warning if fish dying at these rates would give a steeper catch curve than was
        seen. That is usual where M rests on a Z that is mostly that of young fish. Give
        `m_from_fish` the first adult age as `first_age`.
        """
        if oldest not in range(OLDEST_GROUP + 1):
            message = f"oldest must be a whole number from 0 to {OLDEST_GROUP}."
            raise InputError(message, "out_of_range")
        M, how = m_by_age(self, range(int(oldest) + 1), estimator, over)
        M.attrs["note"] = how
        return M

    def _heading(self) -> str:
        # What each fit used would bury the answer, so it is left to `used`.
        return self._summary()[0]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        rows = {"M": self.prior[["median", "prior_lower", "prior_upper"]].iloc[0].tolist()}
        if self.curve:
            rows[Z_LABELS[self.unfished]] = [self.curve.Z, *self.curve.ci(self.level)]
        answer = "none" if np.isnan(self.M) else wording.in_words(self.prior.iloc[0])
        title = f"M per year, with its {self.level * 100:g}% interval: {answer}."
        table = pd.DataFrame(rows.values(), list(rows), ["estimate", "lower", "upper"])
        return "\n".join([title, *(self._brief or self.notes)]), table


@table_function
def m_from_fish(
    table: pd.DataFrame,
    *,
    unfished: bool = False,
    fishing: str | None = None,
    use_tmax: bool = True,
    level: float = 0.95,
    method: str = "chapman_robson_crcb",
    first_age: float | None = None,
    plus_group: float | None = None,
    use_key: bool | None = None,
    mature_from: float | None = None,
    immature: Any = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
    **traits: Any,
) -> FishEstimate | Groups[FishEstimate]:
    """Go from a table of fish to a prior for M, and check it against their catch curve.

    This runs `traits_from_fish`, `combine_m` and `catch_curve`. The curve's Z is an upper limit
    for M. The result says if life history puts M above it, with a warning if above its whole
    interval. Fishing shortens the fish's `tmax` as it raises Z, so M is too high once F exceeds
    it, and no conflict shows. So say what you know of the `fishing`.

    Parameters
    ----------
    table
        A row per fish, or rows with a column of counts; see `tidy_fish`.
    unfished
        Whether the stock is unfished. Z is then the estimate of M. The prior's log SD joins Z's
        standard error to the 0.31 by which direct estimates of M err (Hamel & Cope 2022), or is
        that of Z's interval if it is wider. Life history is only a check, as its `tmax` comes from
        the same ages; there is a warning if its interval misses Z's.
    fishing
        ``"light"`` if F is up to half of M, ``"moderate"`` if it is half to 1.5 times M, and
        ``"heavy"`` if it is 1.5 to 3 times M. M is then Z / (1 + F/M), weighed together with the
        prior from every trait but the fish's `tmax`, and never more than Z. A choice that is one
        step too light makes M nearly half too high, and one step too heavy about a third too low.
    use_tmax
        Whether to take `tmax` from the fish. If not, life history rests on growth, maturity and
        any `tmax_species`.
    level
        The level of the intervals.
    method, first_age, plus_group, use_key
        As for `catch_curve`. A key also weights growth, maturity and `tmax`. A plus group gives no
        `tmax`, but its fish are at least that old, and an M too high for that is a conflict.
    mature_from, immature
        As for `fit_maturity`.
    **traits
        Further traits of `list_traits`, such as `temp`. One that is given replaces the fitted one.

    Examples
    --------
    >>> fish = pd.DataFrame({"age": range(1, 9), "n": [200, 99, 51, 25, 12, 6, 3, 2]})
    >>> round(m_from_fish(fish, unfished=True).M, 2)
    0.71
    """
    given = {name: value for name, value in traits.items() if value is not None}
    settings = Settings(
        unfished=bool(unfished),
        fishing=fishing,
        use_tmax=use_tmax,
        level=number(level, "level"),
        method=method,
        first_age=first_age,
        plus_group=plus_group,
        use_key=use_key,
        mature_from=mature_from,
        immature=immature,
        traits=given,
    )

    def work(fish: Table) -> FishEstimate:
        return estimate_of(answer_from(fish, settings))

    return for_each(work, [as_table(table, "fish")], columns, units, missing, group, given)


def estimate_of(answer: Answer) -> FishEstimate:
    """Give the answer's warnings, and return it as a result."""
    wording.give_warnings(answer)
    note = f"{wording.conflict(answer)} {wording.basis(answer)}".strip()
    return FishEstimate(
        prior=answer.verdict.prior.assign(note=note),
        life_history=answer.life_history.table,
        estimates=_each_estimate(answer),
        traits=answer.traits,
        curve=answer.curve,
        unfished=answer.settings.unfished,
        level=answer.settings.level,
        conflict=answer.verdict.conflict is not None,
        notes=wording.notes(answer),
        used=answer.fits.used,
        fishing=answer.settings.fishing,
        _brief=wording.brief(answer),
        _rests_on=tuple(answer.verdict.rests_on),
        _unsaid=tuple(answer.unsaid),
        _reached=answer.reached,
        _youngest_in_growth=answer.fits.youngest_in_growth if "K" in answer.fits.traits else np.nan,
    )


def _each_estimate(answer: Answer) -> pd.DataFrame:
    """A row for each formula, and one for Z."""
    estimates = estimates_by_position(answer.stock, explain=False)
    estimates = estimates[estimates["estimator"] != ""]
    if curve := answer.curve:
        row = {
            "stock": 0,
            "estimator": Z_LABELS[answer.settings.unfished],
            "M": curve.Z,
            "usable": True,
            "annual_mortality": curve.annual_mortality,
            "note": curve._title(),
        }
        estimates = pd.concat([estimates, pd.DataFrame([row])])
    return estimates.reset_index(drop=True)
