"""A long study is worked in blocks."""

import tracemalloc

import natmort as nm
from tests.fishery.test_intercept import NOISY


def test_memory_stays_bounded_as_the_runs_grow():
    peaks = []
    for runs in (9_000, 36_000):
        tracemalloc.start()
        nm.simulate_intercepts(NOISY, [0.3], (2, 5), runs, seed=1, progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
