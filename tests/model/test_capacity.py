import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlmimo_hpc as xl
from tests.support import UNIT_POWERS, paper_channel, tiny_problems
from xlmimo_hpc.model.concave import project


def test_dpc_capacity_agrees_with_cvxpy():
    channel = np.random.default_rng(1).normal(size=(5, 4)) * [2, 1, 0.5, 0.1]
    powers = cp.Variable(4, nonneg=True)
    objective = cp.log_det(np.eye(5) + channel @ cp.diag(powers) @ channel.T)
    best = cp.Problem(cp.Maximize(objective), [cp.sum(powers) == 1]).solve(solver=cp.CLARABEL)
    assert xl.dpc_capacity(channel, np.ones(5, bool), **UNIT_POWERS) == pytest.approx(best / np.log(2), rel=1e-6)


def test_equal_power_capacity_is_the_log_determinant():
    channel, selected = paper_channel(16, 4), np.arange(16) % 2 == 0
    expected = np.log2(np.linalg.det(np.eye(4) + channel[selected].conj().T @ channel[selected] / 4).real)
    assert xl.equal_power_capacity(channel, selected, **UNIT_POWERS) == pytest.approx(expected)


@given(tiny_problems())
def test_nothing_exceeds_the_sum_capacity(problem):
    arguments = problem[0], np.ones(len(problem[0]), bool)
    capacity = xl.dpc_capacity(*arguments, **UNIT_POWERS) * (1 + 1e-8)
    assert xl.spectral_efficiency(*arguments, **UNIT_POWERS) <= capacity
    assert xl.equal_power_capacity(*arguments, **UNIT_POWERS) <= capacity


@given(st.lists(st.floats(-5, 5) | st.sampled_from([0.0, 1.0]), min_size=1, max_size=9), st.data())
def test_projection_is_feasible_and_nearest(values, data):
    budget, point = data.draw(st.integers(1, len(values))), np.array(values)
    projected = project(point[None], budget)[0]
    assert projected.sum() == pytest.approx(budget)
    # No vertex may lie beyond the plane through the projection.
    residual = point - projected
    assert np.sort(residual)[-budget:].sum() <= residual @ projected + 1e-9
