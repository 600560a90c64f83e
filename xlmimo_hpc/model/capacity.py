"""Sum capacities of the downlink, on a channel normalised so that P_max = σ² = 1."""

import numpy as np

from xlmimo_hpc.model.arrays import Complex, Real
from xlmimo_hpc.model.concave import maximise
from xlmimo_hpc.model.zero_forcing import invert_lower


def log_det_with_gradient(rows: Complex, weights: Real) -> tuple[float, Real]:
    """log2 det(I + Rᴴ diag(w) R) for `rows` R [n, K], and its gradient in `weights` (any shape of size n)."""
    columns = rows.conj().T
    factor = np.linalg.cholesky((columns * weights.ravel()) @ rows + np.eye(len(columns), dtype=complex))
    whitened = invert_lower(factor) @ columns
    gradient = (whitened.real**2 + whitened.imag**2).sum(axis=0) / np.log(2)
    return float(2 * np.log2(factor.diagonal().real).sum()), gradient.reshape(weights.shape)


def equal_power_capacity(rows: Complex) -> float:
    """C_EPA = log2 det(I + G/K) of the selected `rows` [n, K], in bit/s/Hz."""
    return log_det_with_gradient(rows, np.full(len(rows), 1 / rows.shape[1]))[0]


def dpc_capacity(rows: Complex) -> float:
    """C_DPC = max log2 det(I + P G) over diagonal P ≥ 0 of trace 1, in bit/s/Hz."""
    # With G = Rᴴ R, det(I + P G) = det(I + R P Rᴴ): the users take the antennas' part.
    users = np.linalg.qr(rows).R.conj().T
    return maximise(lambda powers: log_det_with_gradient(users, powers), (1, len(users)), 1, 1e-9).value
