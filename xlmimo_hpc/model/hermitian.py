"""A Hermitian matrix as K² reals, half of its complex form."""

import math

import numpy as np

from xlmimo_hpc.model.arrays import Complex, Real


def pack_hermitian(matrix: Complex) -> Real:
    """K² reals: the real parts on and below the diagonal, the imaginary parts above it."""
    return np.where(np.tri(len(matrix), dtype=bool), matrix.real, matrix.imag).ravel()


def unpack_hermitian(packed: Real) -> Complex:
    square = packed.reshape(math.isqrt(len(packed)), -1)
    lower = np.tri(len(square), dtype=bool)
    matrix = np.empty(square.shape, dtype=complex)
    upper = np.where(lower, 0.0, square)
    matrix.real, matrix.imag = np.where(lower, square, square.T), upper - upper.T
    return matrix
