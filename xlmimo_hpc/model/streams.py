"""Random streams keyed by what they are for, never by rank or by order of use."""

import hashlib
from dataclasses import dataclass

import numpy as np

from xlmimo_hpc.parameters import Parameter

SEED = Parameter("seed", 0, "Seed of every random stream", "integer", 0, 2**63 - 1)


@dataclass(frozen=True)
class Streams:
    """The random streams of one trial."""

    seed: int
    trial: int

    def generator(self, purpose: str, *indices: int) -> np.random.Generator:
        key = "/".join(map(str, (self.seed, self.trial, purpose, *indices)))
        digest = hashlib.blake2b(key.encode(), digest_size=16).digest()
        return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "little")))
