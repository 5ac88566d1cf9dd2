import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import natmort as nm

CATCH, EFFORT = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]
AGE, LENGTH = np.tile([1, 2, 3, 4, 5, 6], 5), np.tile([11, 18, 25, 30, 35, 38], 5)
RESULTS = {
    "growth": lambda: nm.fit_growth(AGE, LENGTH),
    "bootstrap": lambda: nm.fit_growth(AGE, LENGTH).bootstrap(40, seed=1),
    "weight": lambda: nm.fit_weight_length([10, 20, 30, 40], [9, 85, 260, 660]),
    "maturity": lambda: nm.fit_maturity([1, 2, 2, 3, 3, 4], [0, 0, 1, 0, 1, 1], by="age"),
    "key": lambda: nm.forward_key(*nm.age_length_key(AGE, LENGTH, width=10)),
    "catch curve": lambda: nm.catch_curve([1, 2, 3, 4, 5], [40, 100, 50, 25, 12]),
    "vpa": lambda: nm.vpa(CATCH, 0.5, 0.4),
    "lines": lambda: nm.intercept_profile(CATCH, EFFORT, [0.3, 0.6]),
    "profile": lambda: nm.intercept_profile(CATCH, EFFORT, np.arange(1, 10) / 10),
    "estimate": lambda: nm.intercept_m(CATCH, EFFORT, interval="regression"),
    "paloheimo": lambda: nm.paloheimo([[100, 200, 300, 100], [30, 120, 140, 50]], [1, 2, 3, 1]),
    "hyperbola": lambda: nm.fit_hyperbola([1, 2, 4, 8, 9], [2.1, 1.1, 0.6, 0.35, 0.3]),
    "simulation": lambda: nm.OperatingModel(
        M=0.3,
        selectivity=pd.Series([0.5, 1, 1]),
        numbers=[9, 5, 2],
        catchability=0.4,
        effort=nm.effort_pattern(9, 3),
        recruitment_sd=0.5,
    ).simulate(50, seed=1),
    "m at age": lambda: nm.m_at_age([1, 3, 9], Linf=60, K=0.2, t0=0),
}


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.ignore("open_interval")
def test_every_result_is_a_table_and_a_labelled_figure(name):
    result, (figure, ax) = RESULTS[name](), plt.subplots()
    assert name == "m at age" or "<table" in result._repr_html_()
    assert nm.plot(result, ax) is ax and ax.has_data()
    assert ax.get_xlabel() and ax.get_ylabel()
    figure.canvas.draw()


def test_the_growth_figure_shows_the_fish_and_the_fit():
    fit = nm.fit_growth(AGE, LENGTH)
    points, curve = nm.plot(fit).lines
    assert points.get_xydata().tolist() == np.column_stack([AGE, LENGTH]).tolist()
    assert curve.get_ydata() == pytest.approx(fit.predict(curve.get_xdata()))
