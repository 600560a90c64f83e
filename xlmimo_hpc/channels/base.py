"""What a channel model provides."""

from collections.abc import Callable
from dataclasses import dataclass

from xlmimo_hpc.model.arrays import Complex, Real
from xlmimo_hpc.model.streams import Streams
from xlmimo_hpc.parameters import Parameter, Values


@dataclass(frozen=True)
class ChannelModel:
    """Each function takes a point's values: the system's parameters and the model's own.

    `draw` returns the given rows of H in SI units. They must not depend on which other rows are asked
    for, nor on the subarrays, the RF chains or the powers, so that comparisons are paired.
    """

    name: str
    summary: str
    parameters: tuple[Parameter, ...]
    draw: Callable[[Values, Streams, slice], Complex]
    user_positions: Callable[[Values, Streams], Real] | None = None  # [K, 2] in metres
    check: Callable[[Values], None] = lambda values: None
