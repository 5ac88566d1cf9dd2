"""The rules that every answer obeys, on seeded samples of the kinds that strain a method.

CONTRIBUTING.md gives the rules, and where each is kept. tests/slow tries more samples.
"""

import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm

KINDS = ("small", "huge", "cut off", "pooled", "nearly linear")
each_sample = pytest.mark.parametrize(("kind", "seed"), [(kind, 0) for kind in KINDS])
FISHING = [{"unfished": True}, *({"fishing": x} for x in ("light", "moderate", "heavy"))]


def sample(kind, seed):
    """Fish counted by age, length and maturity. A pooled sample ends in a plus group."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    Z = np.exp(random.uniform(np.log(0.15), np.log(0.6 if kind in ("cut off", "pooled") else 1.2)))
    K = Z / 12 if kind == "nearly linear" else Z * random.lognormal(-0.5, 0.6)
    fish = {"small": 35, "huge": 20_000}.get(kind, 900)
    age = random.geometric(-np.expm1(-Z), fish)
    length = 60 * -np.expm1(-K * (age + 0.5)) * random.lognormal(0, 0.06, fish)
    mature = age + random.logistic(0, 0.4 / Z, fish) > 1.5 / Z
    table = pd.DataFrame({"age": age, "length (cm)": length.round(1), "mature": mature.astype(int)})
    last = max(round(1.7 / Z), 4)
    if kind == "cut off":
        table = table[age <= last]
    if kind == "pooled":
        table["age"] = np.minimum(age, last)
    if seed % 2:
        table = table.drop(columns="mature")
    counted = table.value_counts().sort_index().rename("count").reset_index()
    return counted.assign(count=counted["count"] * (500 if kind == "huge" else 1))


def outcome(function, /, *arguments, **options):
    """The result, or None if it was refused, and every message."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result, refusal = function(*arguments, **options), []
        except nm.InputError as error:
            result, refusal = None, [error]
    return result, [x.message for x in caught] + refusal


def codes(messages):
    return {message.code for message in messages}


def figures(result):
    curve = [result.curve.Z, *result.curve.ci()] if result.curve else []
    return approx([result.M, *curve, *result.traits], rel=1e-4, abs=1e-6, nan_ok=True)


@each_sample
def test_1_the_same_fish_give_the_same_answer_in_any_form_order_or_unit(kind, seed):
    fish = sample(kind, seed)
    result, messages = outcome(nm.m_from_fish, fish)
    other_units = fish.assign(age=12 * fish["age"], **{"length (cm)": 10 * fish["length (cm)"]})
    forms = [
        fish.sample(frac=1, random_state=seed),
        fish[fish.columns[::-1]],
        other_units.rename(columns={"age": "age (months)", "length (cm)": "length (mm)"}),
        fish.set_index("age"),
    ]
    if kind != "huge":
        forms.append(fish.loc[fish.index.repeat(fish["count"])].drop(columns="count"))
    for form in forms:
        again, its_messages = outcome(nm.m_from_fish, form)
        assert figures(again).expected == figures(result)
        assert codes(its_messages) == codes(messages)


@pytest.mark.parametrize("method", [nm.m_from_fish, nm.catch_curve, nm.fit_growth])
def test_1_a_group_gives_what_its_fish_give_alone(method):
    stocks = {kind: sample(kind, 0) for kind in KINDS}
    together = pd.concat(table.assign(stock=kind) for kind, table in stocks.items())
    groups, said = outcome(method, together, group="stock")
    for kind, fish in stocks.items():
        alone, messages = outcome(method, fish)
        assert (kind in groups) == (alone is not None)
        if alone is not None:
            pd.testing.assert_frame_equal(groups[kind]._summary()[1], alone._summary()[1])
            assert codes(x for x in said if kind in str(x).partition(":")[0]) == codes(messages)


def test_1_threads_give_what_a_loop_gives(monkeypatch):
    """What natmort hands to Python's warnings is ours. What Python then records is not, as pandas
    swaps the filters that all threads share.
    """
    tables = [sample(kind, seed) for kind, seed in product(KINDS, range(2))]
    this_thread = threading.local()

    def record(warning, stacklevel):
        this_thread.warnings.append((warning.code, str(warning)))

    def estimate(fish):
        this_thread.warnings = []
        result = nm.m_from_fish(fish)
        return repr(result), result.notes, this_thread.warnings

    monkeypatch.setattr("natmort.errors.warnings", SimpleNamespace(warn=record))
    in_a_loop = [estimate(fish) for fish in tables]
    assert any(issued for _, _, issued in in_a_loop)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(estimate, tables)) == in_a_loop


@pytest.mark.parametrize("method", ["chapman_robson_crcb", "year_classes"])
@pytest.mark.parametrize("fish", [1e2, 1e8])
def test_2_exact_catches_give_their_own_z(method, fish):
    random, answered = np.random.default_rng(round(np.log10(fish))), 0
    for _ in range(12):
        Z = np.exp(random.uniform(np.log(0.1), np.log(1.3)))
        half, rise = random.uniform(0, 1.5 / Z), random.uniform(0.1, 0.6 / Z)
        age = np.arange(1, 5 + half + random.uniform(1, 12) / Z)
        catch = np.exp(-Z * age) / (1 + np.exp((half - age) / rise))
        plus_group = age[-1] if random.random() < 0.3 else None
        catch[-1] /= -np.expm1(-Z) if plus_group else 1
        catch = np.round(fish * catch / catch.sum())
        plus_group = plus_group if catch[-1] else None
        curve, messages = outcome(nm.catch_curve, age, catch, method, plus_group=plus_group)
        # Exact catches of single ages hold no plus group, and no stray fish.
        assert not codes(messages) & {"may_be_plus_group", "outlying_age", "not_converged"}
        held = bool(curve) and curve.ci()[0] < Z < curve.ci()[1]
        if curve is None:
            assert codes(messages) <= {"catches_do_not_fall", "too_few_ages"}
        elif curve.Z > Z and not held:
            assert "ages_cut_off" in codes(messages) or "Z may be too high" in repr(curve)
        elif not held:
            assert "Z may be too low" in repr(curve)
        answered += held
    assert answered >= 8


@each_sample
def test_3_m_is_at_most_z_and_falls_as_the_fishing_rises(kind, seed):
    fish, found = sample(kind, seed), []
    # A given tmax, or a K, may put life history far above Z.
    traits = [{}, {"tmax": 3}, {"K": 3}, {"use_tmax": False}][seed]
    for said in [{}, *FISHING]:
        result, messages = outcome(nm.m_from_fish, fish, **said, **traits)
        if result.curve and result.M > result.curve.Z * (1 + 1e-9):
            assert "above Z" in repr(result) and "above Z" in nm.to_ss3(result.prior)
            assert "above Z" in outcome(result.at_age, 3, "constant")[0].attrs["note"]
            assert ("conflict" in codes(messages)) == (result.M > result.curve.ci()[1])
        if said and result.curve:
            found.append(result.M)
    assert (np.diff(found) < 1e-12).all()


@each_sample
def test_4_m_at_age_is_scaled_over_ages_that_the_fish_reach(kind, seed):
    fish = sample(kind, seed)
    for said in [{}, FISHING[0], FISHING[-1]]:
        result = outcome(nm.m_from_fish, fish, **said)[0]
        M, messages = outcome(result.at_age, 250)
        if M is None:
            assert codes(messages) & {"no_traits", "no_estimate"}
            continue
        first, last = map(int, re.search(r"over ages (\d+) to (\d+)", M.attrs["note"]).groups())
        assert M.loc[first:last].mean() == approx(result.M)
        assert kind in ("cut off", "pooled") or last <= fish["age"].max()
        assert "tm" in result.traits or first <= last / 2


def endings(messages):
    text = " ".join(map(str, messages))
    return "looks like a plus group" in text, "been cut off" in text


@each_sample
def test_5_every_method_sees_the_same_end_to_the_ages(kind, seed):
    fish, expected = sample(kind, seed), (kind == "pooled", kind == "cut off")
    assert endings(outcome(nm.catch_curve, fish)[1]) == expected
    assert endings(outcome(nm.traits_from_fish, fish)[1]) == expected
    # Growth does not need the fish that were cut off.
    assert endings(outcome(nm.fit_growth, fish)[1]) == (kind == "pooled", False)
    for method in ("chapman_robson_crcb", "regression", "year_classes"):
        result, messages = outcome(nm.m_from_fish, fish, method=method)
        assert endings(messages) == expected
        is_cited = "over the oldest age" in " ".join(result.notes)
        assert ("tmax" in result.traits) == is_cited == (not any(expected))


@pytest.mark.parametrize(("kind", "by_length"), list(product(KINDS[2:], [False, True])))
def test_5_every_method_sees_fish_that_were_picked_by_length(kind, by_length):
    fish = sample(kind, 1)
    fish = fish.loc[fish.index.repeat(fish.pop("count"))].sample(frac=1, random_state=1)
    classes = pd.cut(fish["length (cm)"], 12)
    place = fish.groupby(classes, observed=True).cumcount().to_numpy()
    aged = place < 70 if by_length else np.arange(len(fish)) % 3 > 0
    fish = fish.assign(age=fish["age"].where(aged))
    plus_group = fish["age"].max() if kind == "pooled" else None
    for method in (nm.catch_curve, nm.m_from_fish):
        assert ("key" in repr(outcome(method, fish, plus_group=plus_group)[0])) == by_length


@each_sample
def test_6_what_is_printed_or_used_keeps_its_doubt(kind, seed):
    fish = sample(kind, seed)
    of_known_age = fish[fish["age"] < fish["age"].max()] if kind == "pooled" else fish
    of_growth = codes(outcome(nm.fit_growth, of_known_age)[1])
    for said in ({}, FISHING[0], FISHING[2]):
        result, messages = outcome(nm.m_from_fish, fish, **said)
        if re.search(r"\b(Linf|K) \d", repr(result)):
            assert of_growth <= codes(messages)
        M, more = outcome(result.at_age, 10)
        if M is not None:
            assert of_growth <= codes(messages + more)


@each_sample
def test_7_the_rows_said_to_be_used_are_those_that_give_the_answer(kind, seed):
    fish, random = sample(kind, seed), np.random.default_rng(seed)
    blank = fish.sample(random.integers(1, 6), random_state=seed)
    blank[["age", "length (cm)"]] = np.nan
    gappy = pd.concat([fish, blank]).sample(frac=1, random_state=seed).assign(weight=np.nan)
    for method in (nm.catch_curve, nm.fit_growth, nm.m_from_fish):
        result = outcome(method, gappy)[0]
        if result is not None:
            # With no catch curve, nothing counts a plus group.
            young = kind == "pooled" and method is nm.m_from_fish and result.curve is None
            used = (fish["age"] < fish["age"].max() + (not young)).sum()
            assert f"; {used:,} of {len(gappy):,} rows." in repr(result)
            assert "weight from" not in repr(result)
            pd.testing.assert_frame_equal(
                result._summary()[1], outcome(method, fish)[0]._summary()[1], rtol=1e-4
            )


@each_sample
def test_8_z_from_lengths_accounts_for_their_mean_length(kind, seed):
    fish = sample(kind, seed)[["length (cm)", "count"]]
    curve, messages = outcome(nm.length_catch_curve, fish, Linf=60, K=0.3, width=2)
    if curve is None:
        assert codes(messages) & {"too_few_classes", "catches_do_not_fall"}
        return
    first, Z = map(float, re.search(r"fish over ([\d.]+), Z is ([\d.]+)\.", repr(curve)).groups())
    larger = fish[fish["length (cm)"] > first]
    mean = np.average(larger["length (cm)"], weights=larger["count"])
    assert Z == approx(0.3 * (60 - mean) / (mean - first), rel=0.15)
    assert ("contradicts_mean_length" in codes(messages)) == (
        abs(np.log(curve.Z / Z)) > np.log(1.5)
    )


@each_sample
def test_8_m_at_age_accounts_for_the_catch_curve(kind, seed):
    for first_age in (None, 3):
        result = outcome(nm.m_from_fish, sample(kind, seed), unfished=True, first_age=first_age)[0]
        M, messages = outcome(result.at_age, 200)
        if M is None or result.curve is None:
            continue
        M = M.loc[int(result.curve.first_age) :]
        survivors = np.cumprod([1e6, *np.exp(-M)]).round()
        implied = outcome(nm.catch_curve, range(len(survivors)), survivors, first_age=0)[0].Z
        assert implied < max(
            1.25 * result.curve.Z, result.curve.ci()[1]
        ) or "contradicts_z" in codes(messages)
