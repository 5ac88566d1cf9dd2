"""The figures under "Limits" on the library's pages are what the library gives."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import natmort as nm
from natmort.core.catch_curves import chapman_robson_crcb
from natmort.errors import gathered

pytestmark = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
PAGES = Path(__file__).parent.parent.parent / "book" / "library"
GROWTH = pd.Series({"Linf": 60, "K": 0.2, "t0": -0.5})
FISH, HAULS, RUNS = 500, 20, 400


def page(name: str) -> str:
    return " ".join((PAGES / f"{name}.md").read_text("utf-8").split())


def at_random(random: np.random.Generator, fish: int = FISH) -> pd.DataFrame:
    age = random.geometric(1 - np.exp(-0.4), fish)
    mean = GROWTH.Linf * (1 - np.exp(-GROWTH.K * (age - GROWTH.t0)))
    return pd.DataFrame({"age": age, "length (cm)": random.normal(mean, 0.1 * mean)})


def in_hauls(random: np.random.Generator, sd: float) -> pd.DataFrame:
    """Each haul holds fish of similar ages, which are all larger or smaller than usual."""
    fish = at_random(random)
    haul = pd.qcut(fish["age"] + random.normal(0, 2, FISH), HAULS, labels=False)
    fish["length (cm)"] *= random.normal(1, sd, HAULS)[haul]
    return fish


def by_selective_gear(random: np.random.Generator) -> pd.DataFrame:
    """It takes half of the fish of 20 cm, and 95% of those of 25."""
    fish = at_random(random, 20 * FISH)
    chance = special.expit(np.log(19) * (fish["length (cm)"] - 20) / 5)
    return fish[random.random(len(fish)) < chance].head(FISH)


SAMPLES = {
    "Fish drawn at random": at_random,
    "20 hauls, whose lengths differ by 2%": lambda random: in_hauls(random, 0.02),
    "20 hauls, whose lengths differ by 5%": lambda random: in_hauls(random, 0.05),
    "A gear that takes half of the fish of 20 cm": by_selective_gear,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_coverage_of_growth_intervals(name: str) -> None:
    random = np.random.default_rng(1)
    limits = (nm.fit_growth(SAMPLES[name](random)).ci() for _ in range(RUNS))
    covered = pd.DataFrame((x["lower"] < GROWTH) & (GROWTH < x["upper"]) for x in limits).mean()
    assert f"| {name} | {' | '.join(covered.map('{:.0%}'.format))} |" in page("growth")


def test_the_published_correction_costs_one_per_cent_at_thirty_fish() -> None:
    """Z depends only on the years that the fish have lived, whose total is negative binomial."""
    fish, Z = 30, 0.7
    years = np.arange(1, 200)
    catches = (np.bincount([0] * (fish - 1) + [total]).astype(float) for total in years)
    with np.errstate(all="ignore"):  # in the standard errors, which are not used
        estimates = [chapman_robson_crcb(catch).Z for catch in catches]
    mean = stats.nbinom.pmf(years, fish, 1 - np.exp(-Z)) @ estimates
    assert f"about {1 - mean / Z:.0%} too low with 30 fish" in page("catch_curves")


def test_half_of_real_plus_groups_go_unseen_and_hardly_move_z(reference_folder: Path) -> None:
    ages = pd.read_csv(reference_folder / "assessed_stocks" / "ages.csv")
    rows = []
    for _, sample in ages.groupby(["stock", "year"]):
        plus = sample.query("plus == 1 and count > 0")["age"]
        if plus.empty:
            continue
        fish = sample[["age", "count"]]
        with suppress(nm.InputError):
            declared = nm.catch_curve(fish, plus_group=plus.min())
            with gathered() as warned:
                undeclared = nm.catch_curve(fish)
            seen = any(x.code in ("may_be_plus_group", "ages_cut_off") for x in warned)
            rows.append({"seen": seen, "ratio": undeclared.Z / declared.Z})
    found = pd.DataFrame(rows)
    assert round(len(found), -2) == 800 and round(found["seen"].mean(), 1) == 0.5
    assert 1 < found["ratio"][~found["seen"]].median() < 1.01


@pytest.mark.parametrize("fleet", ["beam", "trawl"])
def test_the_plaice_passes_the_checks_on_some_ages(reference_folder: Path, fleet: str) -> None:
    catch, effort = (
        nm.read_table(reference_folder / "assessments" / f"ple7a_{fleet}_{name}.csv")
        for name in ("catch", "effort")
    )
    fit = nm.likelihood_m(catch, effort, ages=(2, 6), plus_group=True, trend=False)
    assert fit.fits and fit.ci()[0] > 0.12
    assert f"{fit.M:.2f}" in page("fishery").partition("Irish Sea plaice")[2].partition("0.12")[0]


def test_the_stored_studies_give_the_limits_of_catch_and_effort() -> None:
    runs = nm.load("studies/catch_and_effort")
    dome, luck = runs.loc["A dome"], runs.loc["Runs of luck"]
    sampled = nm.load("studies/sampled_ages")["likelihood_covers"]
    garfish = nm.load("studies/real_stocks").loc["garfish"].set_index("figure")["value"]
    M, lower, upper = (garfish[f"counts, flat, no trend: {x}"] for x in ("M", "lower", "upper"))
    passages = [
        f"{dome.likelihood.count()} of {len(dome)} runs passed",
        f"median M was {dome.likelihood.median():.2f}",
        f"interval held the truth in {luck.likelihood_covers.mean():.0%} of runs",
        f"held the truth in {sampled.mean():.0%} of the runs that passed",
        f"bootstrap held the truth in {runs.loc['Error in effort'].intercept_covers.mean():.0%}",
        f"good and bad years in {luck.intercept_covers.mean():.0%}",
        f"{M:.2f} ({lower:.2f} to {upper:.2f}) | Below {garfish['counts, flat, trend: upper']:.1f}",
        f"No limits | Below {garfish['counts, free, trend: upper']:.1f}",
    ]
    for contrast, rows in nm.load("studies/data_quality").groupby("contrast"):
        bootstrap, t_test = rows.intercept_covers.mean(), rows.t_test_covers.mean()
        passages.append(f"| {contrast} | {bootstrap:.0%} | {100 * t_test:.3g}% |")
    assert [passage for passage in passages if passage not in page("fishery")] == []
