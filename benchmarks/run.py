"""Time natmort beside the plain way of doing the same work, and check that the answers agree.

    python benchmarks/run.py

Prints Markdown tables, and exits with an error if a target is missed. The growth benchmark reads
the white grunt data from the folder named by NATMORT_REFERENCE_DIR, and otherwise simulates fish.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import likelihood
import numpy as np
import pandas as pd
import start_up
import workbook
from scipy.optimize import curve_fit
from timing import timed

import natmort as nm

HERE = Path(__file__).parent


class Race(NamedTuple):
    work: str
    beside: str
    ours: float
    theirs: float
    target: int
    one_call: float


def simulated_fish(count: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    age = random.uniform(1, 15, count).round(1)
    length = 310 * -np.expm1(-0.35 * (age + 0.2)) * random.lognormal(0, 0.08, count)
    return pd.DataFrame({"age": age, "length": length.round(2)})


def stocks(count: int) -> pd.DataFrame:
    """Stocks with every trait, so that every estimator runs."""
    typical = {"tmax": 20, "tm": 4, "K": 0.17, "Linf": 110, "t0": -0.3, "Kw": 0.16, "Winf": 13500}
    typical |= {"b": 3, "temp": 12, "GSI": 0.1, "p_survive": 0.05, "age": 5, "L": 65}
    typical |= {"Wwet": 2800, "Wdry": 600, "mass_kJ": 68000}
    spread = np.random.default_rng(1).uniform(0.8, 1.2, (count, len(typical)))
    table = pd.DataFrame(spread * list(typical.values()), columns=list(typical))
    return table.assign(temp_K=table["temp"] + 273.15)


def model() -> nm.OperatingModel:
    """The icefish fishery: 6 ages by 8 years."""
    start = nm.load("simulation/start")
    return nm.OperatingModel(
        M=0.56,
        selectivity=start["selectivity"],
        numbers=start["numbers"],
        catchability=0.000115,
        effort=nm.load("icefish/mean_f")["effort"],
        recruitment_sd=0.7,
        catch_sd=0.2,
    )


def fits_in_a_loop(fit: nm.GrowthFit, drawn: Any) -> tuple[str, float, Any]:
    """Refit the same resamples one by one, from the full sample's estimates."""
    if not shutil.which("Rscript"):

        def curve(age: Any, Linf: float, K: float, t0: float) -> Any:
            return -Linf * np.expm1(-K * (age - t0))

        loop = timed(
            lambda: [curve_fit(curve, fit.age[i], fit.size[i], fit.params)[0] for i in drawn]
        )
        return "scipy's `curve_fit` in a loop", loop[0], np.array(loop[1])
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "fish"), np.column_stack([fit.age, fit.size]))
        np.savetxt(Path(folder, "drawn"), drawn + 1, fmt="%d")
        command = ["Rscript", str(HERE / "nls_loop.R"), folder, *map(str, fit.params)]
        seconds = float(subprocess.run(command, check=True, capture_output=True).stdout)
        return "R's `nls` in a loop", seconds, np.genfromtxt(Path(folder, "fits"))


def growth_race() -> Race:
    folder = os.environ.get("NATMORT_REFERENCE_DIR")
    fish = (
        pd.read_csv(Path(folder, "length_at_age_white_grunt.csv"))
        if folder
        else simulated_fish(465)
    )
    one_call, fit = timed(lambda: nm.fit_growth(fish["age"], fish["length"]), 20)
    ours, bootstrap = timed(lambda: fit.bootstrap(1000, seed=1), 5)
    drawn = np.random.default_rng(1).integers(len(fish), size=(1000, len(fish)))
    beside, theirs, fits = fits_in_a_loop(fit, drawn)
    fitted = ~np.isnan(fits[:, 0])
    assert fitted.mean() > 0.95, "the loop failed on too many resamples to compare"
    assert (np.abs(bootstrap.samples.to_numpy() - fits)[fitted] < 0.02 * fit.se.to_numpy()).all()
    work = f"1,000 bootstrap growth fits, 465 {'white grunt' if folder else 'simulated fish'}"
    # The target was set against R. scipy's loop only stands in for it, to check the answers.
    target = 30 if shutil.which("Rscript") else 1
    return Race(work, beside, ours, theirs, target, one_call)


def vpa_race() -> Race:
    runs = model().simulate(5000, seed=1)
    inputs = [runs.run(number) for number in range(5000)]
    ours, batch = timed(lambda: nm.tuned_vpa_batch(runs.catch, runs.effort, 0.56), 5)
    theirs, loop = timed(lambda: [nm.tuned_vpa(catch, effort, 0.56).F for catch, effort in inputs])
    assert batch.converged.all()
    np.testing.assert_allclose(batch.F, loop, rtol=1e-6)
    work = "5,000 tuned VPAs, 6 ages by 8 years"
    return Race(work, "`tuned_vpa` in a loop", ours, theirs, 50, theirs / 5000)


def empirical_race() -> Race:
    table = stocks(1000)
    inputs = table.to_dict("records")
    ours, batch = timed(lambda: nm.empirical_m(table), 5)
    theirs, loop = timed(lambda: [nm.empirical_m(**traits) for traits in inputs])
    assert len(batch) == 1000 * len(nm.list_estimators())
    np.testing.assert_allclose(batch["M"], pd.concat(loop)["M"], rtol=1e-12)
    work = "`empirical_m`, 1,000 stocks, all estimators"
    return Race(work, "one-stock calls in a loop", ours, theirs, 100, theirs / 1000)


def alone(work: str, size: int, file: str = "") -> tuple[float, float]:
    """Seconds and peak megabytes of one piece of work, in a process of its own."""
    command = [sys.executable, __file__, work, str(size), file]
    seconds, megabytes = subprocess.run(command, check=True, capture_output=True).stdout.split()
    return float(seconds), float(megabytes)


def measure(work: str, size: int, file: str) -> None:
    import resource

    fit, fishery = nm.fit_growth(simulated_fish(465)), model()
    table = stocks(size if work == "stocks" else 1)
    jobs = {
        "replicates": lambda: nm.simulate_intercepts(fishery, [0.56], (3, 5), size, seed=1),
        "resamples": lambda: fit.bootstrap(size, seed=1),
        "stocks": lambda: nm.empirical_m(table),
        "csv": lambda: nm.fit_growth(nm.read_table(file)),
        "xlsx": lambda: nm.fit_growth(nm.read_table(file)),
    }
    seconds = timed(jobs[work], 1 if file else 3)[0]
    # Linux keeps the parent's peak in ru_maxrss, so its own record is read where there is one.
    status = Path("/proc/self/status")
    if status.exists():
        peak = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(seconds, peak)


def scaling(work: str, size: int) -> list[tuple[float, float]]:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (size, 10 * size):
            file = f"{folder}/fish.{work}" if work in ("csv", "xlsx") else ""
            if file:
                fish = simulated_fish(count)
                (fish.to_csv if work == "csv" else fish.to_excel)(file, index=False)
            results.append(alone(work, count, file))
    return results


def main() -> int:
    missed = []
    print(
        "| Work | Beside | Ours | Theirs | Ratio | Target | One call of ours |\n" + "|---" * 7 + "|"
    )
    for race in (growth_race(), vpa_race(), empirical_race()):
        ratio = race.theirs / race.ours
        if ratio < race.target:
            missed.append(race.work)
        print(
            f"| {race.work} | {race.beside} | {race.ours * 1e3:.3g} ms | {race.theirs:.3g} s "
            f"| {ratio:.0f} | {race.target} | {race.one_call * 1e3:.2g} ms |"
        )
    print("\n| Work | Beside | Ours | Theirs | Ratio | At most |\n" + "|---" * 6 + "|")
    for limit in (start_up.limit(), workbook.limit(), likelihood.limit()):
        ratio = limit.ours / limit.theirs
        if ratio > limit.most:
            missed.append(limit.work)
        print(
            f"| {limit.work} | {limit.beside} | {limit.ours:.2g} s | {limit.theirs:.2g} s "
            f"| {ratio:.2f} | {limit.most:g} |"
        )
    print("\n| Work | Size | Time | Time ratio | Peak memory |\n" + "|---" * 5 + "|")
    for label, work, size in [
        ("Simulated replicates, each with a tuned VPA", "replicates", 10_000),
        ("Bootstrap growth fits", "resamples", 10_000),
        ("Stocks through `empirical_m`", "stocks", 10_000),
        ("Fish read from CSV and fitted", "csv", 100_000),
        ("Fish read from xlsx and fitted", "xlsx", 100_000),
    ]:
        (small, small_peak), (large, peak) = scaling(work, size)
        if large > 20 * small or peak > 1000:
            missed.append(label)
        print(
            f"| {label} | {size:,} → {10 * size:,} | {small:.3g} → {large:.3g} s "
            f"| {large / small:.1f} | {small_peak:.0f} → {peak:.0f} MB |"
        )
    print(
        f"\n{os.cpu_count()} cores, {platform.machine()} {platform.system()}; Python "
        f"{platform.python_version()}, numpy {np.__version__}, pandas {pd.__version__}."
    )
    if missed:
        print("Targets missed:", "; ".join(missed), file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    warnings.simplefilter("ignore", nm.NatmortWarning)
    if len(sys.argv) > 1:
        measure(sys.argv[1], int(sys.argv[2]), sys.argv[3])
    else:
        sys.exit(main())
