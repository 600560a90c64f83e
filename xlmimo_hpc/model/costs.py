"""The paper's cost formulas (its section V). Sizes may be fractional, so that curves can be drawn."""

import math


def training_symbols(antennas: float, rf_chains: float, users: float, *, norms_only: bool = False) -> float:
    """K·⌈M/N⌉ pilot symbols to learn H, or 2K for N-AS, which needs `norms_only`."""
    return 2 * users if norms_only else users * math.ceil(antennas / rf_chains)


def centralised_coordination(antennas: float, users: float) -> float:
    """M·K complex entries: the whole channel travels to the CPU."""
    return antennas * users


def gramian_coordination(subarrays: float, users: float, iterations: float) -> float:
    """(B + N_it)·K² complex entries: a Gramian from each subarray, then one an iteration."""
    return (subarrays + iterations) * users**2


def row_coordination(antennas: float, subarrays: float, rf_chains: float, users: float, iterations: float) -> float:
    """The most complex entries that travel when each selected row of H is sent once (not in the paper)."""
    new_rows = min(rf_chains, antennas - rf_chains) / subarrays
    return min(antennas, rf_chains + iterations * new_rows) * users


def fitness_evaluations(generations: float, population: float, elites: float) -> float:
    """T·(N_p − N_e) + N_e."""
    return generations * (population - elites) + elites


def n_as_flops(subarray_antennas: float, users: float) -> float:
    """M_b·(2K − 1) + M_b·log2 M_b in each RPU."""
    return subarray_antennas * (2 * users - 1 + math.log2(subarray_antennas))


def cholesky_flops(rf_chains: float, users: float) -> float:
    """7/3·K³ + 2N·K² − K²: one Gramian and its inverse."""
    return 7 / 3 * users**3 + (2 * rf_chains - 1) * users**2


def smw_flops(subarray_chains: float, users: float, *, as_printed: bool = False) -> float:
    """One SMW update. The paper's table sums to a term N_b(1 − 2K) where its total prints N_b²(1 − 2K)."""
    n, k = subarray_chains, users
    disputed = (n**2 if as_printed else n) * (1 - 2 * k)
    return 7 / 3 * n**3 + 2 * k**3 + n**2 * (4 * k - 1) + k**2 * (4 * n - 2) + disputed + k


def ga_ra_flops(
    rf_chains: float, users: float, generations: float = 1000, population: float = 80, elites: float = 8
) -> float:
    """Flops of GA-RA in the CPU."""
    return fitness_evaluations(generations, population, elites) * cholesky_flops(rf_chains, users)


def dga_ra_flops(
    subarray_chains: float,
    users: float,
    iterations: float,
    generations: float = 100,
    population: float = 80,
    elites: float = 8,
    *,
    as_printed: bool = False,
) -> float:
    """Flops of DGA-RA in each RPU."""
    each = smw_flops(subarray_chains, users, as_printed=as_printed)
    return iterations * fitness_evaluations(generations, population, elites) * each
