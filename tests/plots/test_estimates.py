import pandas as pd
from pytest import approx

import natmort as nm

TRAITS = {"tmax": 20, "K": 0.2, "tm": 4}


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def dots(ax):
    """The M that is drawn in each row."""
    marks = [line for line in ax.lines if line.get_linestyle() == "None"]
    return {rows(ax)[round(y)]: x for line in marks for x, y in line.get_xydata()}


def test_each_formula_for_fish_stands_by_its_label_under_its_trait():
    estimates = nm.empirical_m(**TRAITS).join(
        nm.list_estimators().drop(columns="note"), "estimator"
    )
    ax = nm.plot_m(nm.empirical_m(**TRAITS, explain=True))
    assert dots(ax) == dict(estimates.query("for_fish")[["label", "M"]].to_numpy())
    headings = [row for row in rows(ax) if row not in dots(ax)]
    assert headings == ["Maximum age", "Maturity", "Growth"]
    assert rows(ax).index("Maturity") < rows(ax).index("Roff 1984") < rows(ax).index("Growth")


def test_other_animals_are_shown_when_asked():
    assert "Hoenig 1983, whales" in dots(nm.plot_m(nm.empirical_m(tmax=20), all_animals=True))


def test_the_prior_is_marked_with_its_level():
    combined = nm.combine_m(**TRAITS, level=0.8)
    ax = nm.plot_m(nm.empirical_m(**TRAITS), combined)
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend[:2] == ["Prior, corrected for bias: 0.27", "Its 80% interval: 0.18 to 0.4"]
    patch = ax.patches[0]
    band = patch.get_path().get_extents(patch.get_patch_transform())
    assert [band.x0, band.x1] == approx(combined.loc[0, ["prior_lower", "prior_upper"]].tolist())


def test_an_estimate_of_ones_own_is_shown_and_a_negative_one_is_named():
    own = pd.DataFrame({"estimator": ["Tagging", "Cohorts"], "M": [0.3, -0.1]})
    ax = nm.plot_m(pd.concat([nm.empirical_m(tm=4), own]), nm.combine_m(tm=4))
    assert rows(ax)[-3:] == ["Other estimates", "Tagging", "Cohorts (negative)"]
    assert dots(ax)["Tagging"] == 0.3


def test_groups_get_a_row_for_each_stock():
    stocks = pd.DataFrame({"stock": "Cod", "sex": ["F", "M"], "tmax": [20, 10]})
    ax = nm.plot_m(combined=nm.combine_m(stocks, group="sex"))
    assert dots(ax) == approx({"Cod (sex F)": 0.27, "Cod (sex M)": 0.54})
