"""Means with 95% intervals, paired gains over N-AS, and gaps to the upper bound."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlmimo_hpc.model.arrays import Indices, Real
from xlmimo_hpc.results.plot_options import METRICS
from xlmimo_hpc.results.reader import Results
from xlmimo_hpc.results.study import Case
from xlmimo_hpc.selection.registry import METHODS

BASELINE = "n-as"
BOUND = "upper-bound"


class Estimate(NamedTuple):
    """NaN stands for unknown: both with no samples, the half-width with one."""

    mean: float
    half_width: float  # of Student's 95% interval
    samples: int


@functools.cache
def t_quantile(samples: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(samples - 1, 0.975))


def estimate(samples: np.ndarray) -> Estimate:
    count = len(samples)
    if count < 2:
        return Estimate(float(samples[0]) if count else math.nan, math.nan, count)
    mean = float(samples.sum()) / count
    deviations = samples - mean
    return Estimate(mean, t_quantile(count) * math.sqrt(deviations @ deviations / (count - 1) / count), count)


def paired(results: Results, one: int, other: int) -> tuple[Indices, Indices]:
    """The records of two cases in the trials that both have."""
    first, second = results.records_of(one), results.records_of(other)
    _, left, right = np.intersect1d(results["trial"][first], results["trial"][second], True, return_indices=True)
    return first[left], second[right]


def paired_difference(results: Results, one: int, other: int) -> Real:
    first, second = paired(results, one, other)
    return results["se"][first] - results["se"][second]


def gaps(results: Results, case: int, bound: int) -> Real:
    """In percent of the bound. It covers selections that serve all users, so other records have no gap."""
    own, limits = paired(results, case, bound)
    covered = results["active_users"][own] == results.study.cases[case].point["users"]
    return 100 * (1 - results["se"][own[covered]] / results["se"][limits[covered]])


@dataclass(frozen=True)
class Summary:
    """One case over its trials."""

    index: int
    case: Case
    metrics: dict[str, Estimate]


def summarise(results: Results) -> list[Summary]:
    cases = results.study.cases
    references = {(case.point_key, case.method): index for index, case in reversed(list(enumerate(cases)))}
    nothing, summaries = np.zeros(0), []
    for index, case in enumerate(cases):
        baseline, bound = (references.get((case.point_key, name)) for name in (BASELINE, BOUND))
        feasible = case.method in METHODS and METHODS[case.method].feasible
        samples = {
            "gain": nothing if baseline is None else paired_difference(results, index, baseline),
            "gap": gaps(results, index, bound) if bound is not None and feasible else nothing,
        }
        records = results.records_of(index)
        metrics = {name: estimate(samples[name] if name in samples else results[name][records]) for name in METRICS}
        summaries.append(Summary(index, case, metrics))
    return summaries
