"""Whole runs against the plain algorithms on the same random numbers."""

import numpy as np
import pytest

import xlmimo_hpc as xl
from tests.reference import plain
from tests.support import UNIT_POWERS, paper_channel
from xlmimo_hpc.model.streams import Streams
from xlmimo_hpc.model.system import System
from xlmimo_hpc.selection.registry import METHODS

SYSTEM = System(8, 1, 8, 1)
CASES = {
    "defaults": (48, 4, 20, 6, 1, {"generations": 40}),
    "odd children": (45, 3, 15, 5, 1, {"population": 10, "elites": 3, "tournaments": 7, "generations": 30}),
    "users drop": (48, 4, 20, 8, 0.003, {"population": 20, "generations": 30}),
    "singular children": (32, 4, 8, 8, 100, {"population": 20, "generations": 30}),
    "one chain": (24, 4, 4, 2, 1, {"population": 8, "mutation": 1, "generations": 30}),
    "one antenna": (4, 4, 4, 2, 1, {"population": 2, "mutation": 0.9, "generations": 9}),
    "long chromosomes": (280, 2, 60, 4, 1, {"population": 12, "generations": 30}),
}


@pytest.mark.parametrize("case", CASES)
def test_ga_ra_is_algorithm_2(case):
    antennas, subarrays, rf_chains, users, power, given = CASES[case]
    channel, options = paper_channel(antennas, users, power=power), METHODS["ga-ra"].resolve(SYSTEM, given)
    found = xl.allocate(channel, subarrays, rf_chains, "ga-ra", seed=5, **UNIT_POWERS, **given)
    rng = Streams(5, 0).generator("ga-ra")
    selected, best, mean = plain.ga_ra(channel, subarrays, rf_chains // subarrays, rng, options)
    assert found.selected.tolist() == selected.tolist()
    assert found.history["best_score"] == pytest.approx(best, rel=1e-9)
    assert found.history["mean_score"] == pytest.approx(mean, rel=1e-9)
    assert found.evaluations == options["population"] + (len(best) - 1) * (options["population"] - options["elites"])


@pytest.mark.parametrize("case", CASES)
def test_dga_ra_is_the_papers_protocol(case):
    antennas, subarrays, rf_chains, users, power, given = CASES[case]
    given = {**given, "iterations": 3, "generations": 8}
    channel, options = paper_channel(antennas, users, power=power), METHODS["dga-ra"].resolve(SYSTEM, given)
    found = xl.allocate(channel, subarrays, rf_chains, "dga-ra", seed=5, **UNIT_POWERS, **given)
    selected, history, winners = plain.dga_ra(channel, subarrays, rf_chains // subarrays, Streams(5, 0), options)
    assert found.selected.tolist() == selected.tolist()
    assert found.history["iteration_se"] == pytest.approx(history, rel=1e-9)
    assert found.history["iteration_winner"].tolist() == winners


def test_forgetting_known_scores_changes_nothing():
    given = {"mutation": 1, "generations": 90, "stall": 90}  # 6,560 evaluations overflow the memo
    channel = paper_channel(64, 3)
    found = xl.allocate(channel, 4, 32, "ga-ra", **UNIT_POWERS, **given)
    expected = plain.ga_ra(channel, 4, 8, Streams(0, 0).generator("ga-ra"), METHODS["ga-ra"].resolve(SYSTEM, given))
    assert found.history["mean_score"] == pytest.approx(expected[2], rel=1e-9)


def test_defaults_are_the_papers_table():
    shared = {"population": 80, "elites": 8, "tournaments": 36}
    central = {"crossover": 0.33, "mutation": 0.13, "generations": 1000, "stall": 300}
    local = {"crossover": 0.35, "mutation": 0.36, "generations": 100, "stall": 30, "iterations": 16}
    assert METHODS["ga-ra"].resolve(SYSTEM, {}) == shared | central
    assert METHODS["dga-ra"].resolve(SYSTEM, {}) == shared | local


def test_a_run_stalls_after_exactly_t_stall_generations():
    best = xl.allocate(xl.generate_channel(16, 2), 2, 4, "ga-ra", stall=25).history["best_score"]
    assert np.count_nonzero(best == best[-1]) == 26
