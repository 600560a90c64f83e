"""The genetic algorithm's memory, and running it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from xlmimo_hpc.model.arrays import Indices, Mask, Real
from xlmimo_hpc.parameters import Values
from xlmimo_hpc.selection.native.calls import Argument, call
from xlmimo_hpc.selection.native.genome import Genes, Genome, pack, unpack
from xlmimo_hpc.selection.native.scorer import Scorer
from xlmimo_hpc.selection.native.searches import Stream


@dataclass(frozen=True, eq=False)
class Memo(Argument):
    """Individuals met so far. Equal individuals get the very same score, as the stall criterion needs."""

    genes: Genes  # [capacity, words]
    scores: Real
    table: NDArray[np.int32]  # open addressing: an index into the above, plus 1
    size: Indices  # [1]
    regret: Real  # [1] work that an anchor at the best individual would have saved
    found: Indices  # [population] where each individual of the generation is


def make_memo(population: int, words: int) -> Memo:
    capacity = max(4096, 1 << (4 * population).bit_length())
    return Memo(
        np.empty((capacity, words), dtype=np.uint64),
        np.empty(capacity),
        np.zeros(4 * capacity, dtype=np.int32),
        np.zeros(1, dtype=np.intp),
        np.zeros(1),
        np.zeros(population, dtype=np.intp),
    )


@dataclass(frozen=True, eq=False)
class Run(Argument):
    population: int
    elites: int
    crossover: float
    mutation: float
    generations: int
    stall: int
    individuals: Genes  # [2, population + 1, words] two generations in turn; a spare row takes an odd child
    scores: Real  # [2, population]
    ranking: Indices  # the best individuals, in order
    winners: Indices
    best_scores: Real  # [generations + 1]
    mean_scores: Real


class Evolution(NamedTuple):
    selected: Mask
    best_scores: Real  # for the first population and each generation after it
    mean_scores: Real
    evaluations: int
    population: Genes  # the last generation
    scores: Real


def evolve(scorer: Scorer, genome: Genome, seeded: Mask, rng: Generator, options: Values) -> Evolution:
    """Run the GA from the `seeded` individual and N_p − 1 random ones."""
    size, elites, words = options["population"], options["elites"], len(genome.word_start)
    run = Run(
        **{name: options[name] for name in ("population", "elites", "crossover", "mutation", "generations", "stall")},
        individuals=np.zeros((2, size + 1, words), dtype=np.uint64),
        scores=np.zeros((2, size)),
        ranking=np.zeros(max(elites, 1), dtype=np.intp),
        winners=np.zeros(options["tournaments"], dtype=np.intp),
        best_scores=np.zeros(options["generations"] + 1),
        mean_scores=np.zeros(options["generations"] + 1),
    )
    run.individuals[0, 0] = pack(genome, seeded)
    last = int(call("evolution.evolve", scorer, genome, make_memo(size, words), run, Stream.of(rng)))
    population = run.individuals[last % 2, :size]
    return Evolution(
        unpack(genome, population[run.ranking[0]]),
        run.best_scores[: last + 1],
        run.mean_scores[: last + 1],
        size + last * (size - elites),
        population,
        run.scores[last % 2],
    )
