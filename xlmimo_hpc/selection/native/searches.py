"""Running the searches that follow one selection: greedy, exchanges, annealing and enumeration."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from xlmimo_hpc.model.arrays import Indices, Mask
from xlmimo_hpc.selection.native.calls import Argument, call
from xlmimo_hpc.selection.native.genome import Genes, Genome, pack, unpack
from xlmimo_hpc.selection.native.scorer import Scorer


@dataclass(frozen=True, eq=False)
class Stream(Argument):
    state: NDArray[np.uint64]

    @classmethod
    def of(cls, rng: Generator) -> "Stream":
        """A copy of the state of an SFC64 generator."""
        return cls(rng.bit_generator.state["state"]["state"].copy())


@dataclass(frozen=True, eq=False)
class Walk(Argument):
    genes: Genes  # the start; afterwards, the result
    spare: Genes
    path: Indices  # [N]
    evaluations: Indices  # [1]


@dataclass(frozen=True, eq=False)
class Cooling(Argument):
    """The temperatures are fractions of the mean change in SE that an exchange makes at the start."""

    steps: int
    hottest: float
    coldest: float


class Found(NamedTuple):
    selected: Mask
    se: float
    evaluations: int


def thin_out(scorer: Scorer, genome: Genome) -> Found:
    """From the full array, switch off the antenna that costs least SE until each subarray has N_b on."""
    return _walk("exchange.thin_out", scorer, genome, np.ones(len(genome.position), dtype=bool))


def climb(scorer: Scorer, genome: Genome, start: Mask) -> Found:
    """Exchange an active for an idle antenna of a subarray until no exchange improves the SE."""
    return _walk("exchange.climb", scorer, genome, start)


def wander(scorer: Scorer, genome: Genome, start: Mask, cooling: Cooling, rng: Generator) -> Found:
    """The best selection met in random exchanges under Metropolis's rule."""
    return _walk("exchange.wander", scorer, genome, start, cooling, Stream.of(rng))


def best_of_all(scorer: Scorer, genome: Genome) -> Found:
    """The best of all selections with at most N_b antennas on in each subarray."""
    return _walk("enumeration.best_of_all", scorer, genome, np.zeros(len(genome.position), dtype=bool))


def _walk(kernel: str, scorer: Scorer, genome: Genome, start: Mask, *more: Cooling | Stream) -> Found:
    path = np.zeros(genome.subarrays * genome.subarray_chains, dtype=np.intp)
    walk = Walk(pack(genome, start), pack(genome, start), path, np.zeros(1, dtype=np.intp))
    se = call(kernel, scorer, genome, walk, *more)
    return Found(unpack(genome, walk.genes), se, int(walk.evaluations[0]))
