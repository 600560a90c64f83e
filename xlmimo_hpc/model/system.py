"""The base station and its load: sizes, powers, and the rules that make them feasible."""

import math
from dataclasses import dataclass

import numpy as np

from xlmimo_hpc.errors import InputError
from xlmimo_hpc.model.arrays import Complex
from xlmimo_hpc.parameters import Parameter, Values

MAX_ANTENNAS = 65_536
MAX_CHANNEL_ENTRIES = 2**25
MAX_POWER_W = 230e-6
NOISE_POWER_W = 2.511886431509580e-13  # -96 dBm

SYSTEM_PARAMETERS = (
    Parameter("antennas", 512, "Antennas M", "integer", 1, MAX_ANTENNAS),
    Parameter("subarrays", 8, "Subarrays B", "integer", 1, 1024),
    Parameter("rf_chains", 256, "RF chains N", "integer", 1, MAX_ANTENNAS),
    Parameter("users", 50, "Users K", "integer", 1, 4096),
    Parameter("max_power", MAX_POWER_W, "Power budget", minimum=1e-30, maximum=1e30, unit="W"),
    Parameter("noise_power", NOISE_POWER_W, "Noise power", minimum=1e-30, maximum=1e30, unit="W"),
)


def check_size(antennas: int, users: int) -> None:
    if antennas * users > MAX_CHANNEL_ENTRIES:
        raise InputError(
            f"antennas × users = {antennas * users:,} exceeds the limit of {MAX_CHANNEL_ENTRIES:,}. Lower either."
        )


@dataclass(frozen=True)
class System:
    """M antennas in B equal subarrays with N/B RF chains each, serving K users; powers in watts."""

    antennas: int
    subarrays: int
    rf_chains: int
    users: int
    max_power: float = MAX_POWER_W
    noise_power: float = NOISE_POWER_W

    def __post_init__(self) -> None:
        m, b, n, k = self.antennas, self.subarrays, self.rf_chains, self.users
        if n > m:
            raise InputError(f"{n} RF chains exceed the {m} antennas. Lower rf_chains or raise antennas.")
        if k > n:
            raise InputError(f"zero forcing cannot serve {k} users with {n} RF chains. Lower users or raise rf_chains.")
        for name, count in (("antennas", m), ("rf_chains", n)):
            if count % b:
                raise InputError(f"{b} subarrays do not divide {name} = {count}. Make it a multiple of {b}.")
        check_size(m, k)

    @classmethod
    def of(cls, values: Values) -> "System":
        return cls(**{parameter.name: values[parameter.name] for parameter in SYSTEM_PARAMETERS})

    @property
    def subarray_antennas(self) -> int:
        return self.antennas // self.subarrays

    @property
    def subarray_chains(self) -> int:
        return self.rf_chains // self.subarrays

    def rows_of(self, subarray: int) -> slice:
        return slice(subarray * self.subarray_antennas, (subarray + 1) * self.subarray_antennas)

    def normalise(self, channel: Complex) -> Complex:
        """Return H·√(P_max/σ²), on which the power budget and the noise are both 1."""
        scale = math.sqrt(self.max_power / self.noise_power)
        if np.abs(channel.real).max() + np.abs(channel.imag).max() > 1e50 / scale:
            raise InputError("H and the powers imply an SNR above 1000 dB. Check their units.")
        return np.ascontiguousarray(channel * scale)
