"""What a method returns for one channel."""

from dataclasses import dataclass, field

import numpy as np

from xlmimo_hpc.model.arrays import Mask, Real


@dataclass(frozen=True)
class Allocation:
    """A selection of antennas with its ZF powers, and what it cost to find.

    `history` holds `best_score` and `mean_score` by generation for GA-RA, and `iteration_se`,
    `iteration_winner`, `iteration_uplink` and `iteration_downlink` for a quasi-distributed method.
    Index 0 is the start in each.
    """

    se: float  # bit/s/Hz
    active_users: int
    selected: Mask = field(repr=False)  # [M]
    powers: Real = field(repr=False)  # [K] received power p_k in W; 0 for a user who is not served
    radiated_powers: Real = field(repr=False)  # [K] p_k·a_k in W; they sum to the budget
    rates: Real = field(repr=False)  # [K] bit/s/Hz
    evaluations: int = 0
    seconds: float = 0.0
    uplink_bytes: int = 0
    downlink_bytes: int = 0
    history: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
