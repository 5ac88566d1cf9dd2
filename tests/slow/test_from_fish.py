"""How far `m_from_fish` is from the true M, by fishing and sample size. Run with -s to see it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from natmort.from_fish.estimate import m_from_fish

pytestmark = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")

PAGE = Path(__file__).parents[2] / "book" / "own_stock.md"
SIZES, RATES, REPEATS = (100, 600, 5000), (0.1, 0.3, 0.6), 30
# F over M, and whether the stock is said to be unfished.
CASES = {
    "Unfished, and said to be": (0, True),
    "Unfished, but not said to be": (0, False),
    "F is half of M": (0.5, False),
    "F equals M": (1, False),
    "F is twice M": (2, False),
}


def sample(random, Z, size):
    """Fish of age 1 and over, from year classes whose strength varies with a log SD of 0.4."""
    age = np.arange(1, 200)
    share = np.exp(-Z * age) * random.lognormal(0, 0.4, len(age))
    fish = random.multinomial(size, share / share.sum())
    return pd.DataFrame({"age": age, "n": fish})[fish > 0]


@pytest.fixture(scope="module")
def study():
    random, rows = np.random.default_rng(1), []
    for case, (fishing, unfished) in CASES.items():
        for size in SIZES:
            for M in np.repeat(RATES, REPEATS):
                fish = sample(random, M * (1 + fishing), size)
                if len(fish) < 3:
                    continue  # refused, as the quick tests check
                result = m_from_fish(fish, unfished=unfished)
                prior = result.prior.iloc[0]
                rows.append(
                    {
                        "case": case,
                        "size": size,
                        "M": M,
                        "ratio": result.M / M,
                        "covered": prior["prior_lower"] < M < prior["prior_upper"],
                        "conflict": result.conflict,
                        "by tmax": result.life_history["median"][0] / M,
                        "by oldest": 5.4 / fish["age"].max() / M,
                    }
                )
    table = pd.DataFrame(rows)
    summary = dict.fromkeys(["ratio", "by tmax", "by oldest"], "median")
    summary |= dict.fromkeys(["covered", "conflict"], "mean")
    print(table.groupby(["case", "size", "M"], sort=False).agg(summary).round(2).to_string())
    assert len(table) > 0.99 * len(CASES) * len(SIZES) * len(RATES) * REPEATS
    return table


@pytest.mark.parametrize("by", ["size", "M"])
def test_an_unfished_stock_gets_its_m_at_every_rate_and_sample_size(study, by):
    cells = study[study["case"] == "Unfished, and said to be"].groupby(by)
    assert cells["ratio"].median().between(0.9, 1.12).all()
    assert (cells["covered"].mean() >= 0.92).all()
    assert cells["conflict"].mean().max() < 0.05


def test_the_oldest_fish_drifts_with_the_sample_and_tmax_does_not(study):
    by_size = study[study["case"] == "Unfished, and said to be"].groupby("size")
    assert by_size["by oldest"].median()[5000] < 0.65
    assert by_size["by tmax"].median().between(0.9, 1.12).all()


def test_the_table_in_the_book_is_this_studys(study):
    lines = []
    for case, rows in study.groupby("case", sort=False):
        cells = [
            f"{x['ratio'].median():.2f} ({x['covered'].mean():.0%})"
            for _, x in rows.groupby("size")
        ]
        lines.append(f"| {case} | {' | '.join(cells)} |")
    print(*lines, sep="\n")
    assert "\n".join(lines) in PAGE.read_text("utf-8")
