"""Choose the cheapest accurate way to score a selection, and keep the anchor that makes it cheap."""

from xlmimo_hpc.model.zero_forcing import SINGULAR
from xlmimo_hpc.selection.kernels.bits import count_on
from xlmimo_hpc.selection.kernels.cholesky import (
    combine_rows,
    direct_se,
    factor,
    serve_everyone,
    update_gramian,
)
from xlmimo_hpc.selection.kernels.jit import inlined, kernel
from xlmimo_hpc.selection.kernels.linear import copy, dot
from xlmimo_hpc.selection.kernels.pair import pair_se
from xlmimo_hpc.selection.kernels.simd import add_scaled, entry, load_block, set_entry, store_block
from xlmimo_hpc.selection.kernels.water_filling import collinearity
from xlmimo_hpc.selection.kernels.woodbury import (
    SOUND_COLLINEARITY,
    SOUND_PIVOT,
    apply_flips,
    eliminated_factors,
    list_antennas,
    updated_se,
)
from xlmimo_hpc.selection.native.genome import Genes
from xlmimo_hpc.selection.native.scorer import ANCHORED, EPOCH, LEVEL, WEAR, Broadcast, Scorer

# An RPU has nothing to fall back on; below these pivots it takes a candidate for singular. One with fewer
# antennas on may well be exactly singular, and then its pivot is nothing but rounding error.
_SINGULAR_PIVOT = 1e-10
_SINGULAR_PIVOT_IF_FEWER = 1e-7
_MAX_WEAR = 2000.0


@inlined
def _woodbury_work(s: Scorer, rank: int) -> float:
    """Roughly the multiply-adds of blocks in a Woodbury step."""
    return rank * (rank * (0.75 * s.blocks + rank / 40.0 + 1.5) + s.blocks + 8.0)


@inlined
def _direct_work(s: Scorer, rank: int) -> float:
    return s.users * (rank + 0.75 * s.users) * (0.5 * s.blocks + 1.5)


@inlined
def _prefers_woodbury(s: Scorer, rank: int) -> bool:
    return s.local or (rank <= s.max_rank and _woodbury_work(s, rank) < _direct_work(s, rank))


@inlined
def scoring_work(s: Scorer, rank: int) -> float:
    """The rough cost of scoring a candidate `rank` flips from the anchor."""
    return _woodbury_work(s, rank) if _prefers_woodbury(s, rank) else _direct_work(s, rank)


@inlined
def moving_work(s: Scorer, rank: int) -> float:
    """The rough cost of moving the anchor by `rank` flips."""
    passes = 3.0 * rank + 2.0
    return (len(s.channel) + s.users) * s.blocks * (passes if s.local else min(passes, 1.5 * s.users))


@kernel
def _fresh_gramian(s: Scorer, genes: Genes) -> None:
    count = list_antennas(s, genes, s.nothing, 0)
    update_gramian(s, s.candidate_gramian, s.zeros, count, count)


@kernel
def _score_directly(s: Scorer, genes: Genes, additions: int, rank: int) -> float:
    count = count_on(genes, 0, len(genes))
    if count < s.users:
        return 0.0
    if s.state[ANCHORED] and rank < count:
        update_gramian(s, s.candidate_gramian, s.gramian, additions, rank)
        se = direct_se(s, SOUND_COLLINEARITY)
        # The first test misses a user whom the removals leave with rounding residue alone.
        if se >= 0.0 and _keeps_energy(s):
            return se
    _fresh_gramian(s, genes)
    return max(direct_se(s, SINGULAR), 0.0)


@inlined
def _keeps_energy(s: Scorer) -> bool:
    kept = True
    for k in range(s.users):
        kept &= entry(s.candidate_gramian, k, k).real > 1e-2 * s.energy[k]
    return kept


def find_score(s: Scorer, genes: Genes) -> float:
    additions = list_antennas(s, genes, s.anchor, 0)
    rank = list_antennas(s, s.anchor, genes, additions)
    if s.state[ANCHORED] and 0 < rank <= 2:
        se = pair_se(s, additions, rank)
        if se >= 0.0:
            return se
    if s.state[ANCHORED] and _prefers_woodbury(s, rank):
        pivot = apply_flips(s, additions, rank)
        least = _SINGULAR_PIVOT_IF_FEWER if 2 * additions < rank else _SINGULAR_PIVOT
        if pivot > least if s.local else _is_sound(s, pivot):
            se = updated_se(s, rank)
            if se >= 0.0:
                return se
    return 0.0 if s.local else _score_directly(s, genes, additions, rank)


@inlined
def _is_sound(s: Scorer, pivot: float) -> bool:
    return pivot > SOUND_PIVOT and collinearity(s, s.energy) < SOUND_COLLINEARITY


def set_anchor(s: Scorer, genes: Genes) -> float:
    """Return 1 if the anchor moved. An ill-conditioned selection leaves it where it is."""
    additions = list_antennas(s, genes, s.anchor, 0)
    rank = list_antennas(s, s.anchor, genes, additions)
    near = s.state[ANCHORED] != 0.0 and s.state[WEAR] < _MAX_WEAR and 2 * rank < s.users + 4
    pivot = apply_flips(s, additions, rank) if s.local or near else 0.0
    if _is_sound(s, pivot):
        _update_anchor(s, additions, rank)
        s.state[WEAR] += rank / pivot
    elif s.local or not _factor_anchor(s, genes):
        return 0.0
    copy(s.anchor, genes)
    copy(s.anchor_costs, s.costs)
    if not s.local:
        for k in range(s.users):
            s.energy[k] = entry(s.gramian, k, k).real
    _begin_epoch(s)
    return 1.0


@kernel
def _update_anchor(s: Scorer, additions: int, rank: int) -> None:
    for m in range(len(s.channel)):
        for j in range(rank):
            share = s.weights[j] * dot(s.channel, m, s.solved, j, s.blocks)
            for b in range(s.blocks):
                moved = add_scaled(load_block(s.weighted, m, b), share, load_block(s.solved, j, b))
                store_block(s.weighted, m, b, moved)
    for k in range(s.users):
        eliminated_factors(s, s.solved, k, rank)
        combine_rows(s, s.inverse, k, s.inverse, k, s.solved, (0, rank), (0, s.blocks))
    if not s.local:
        update_gramian(s, s.gramian, s.gramian, additions, rank)


@kernel
def _factor_anchor(s: Scorer, genes: Genes) -> bool:
    _fresh_gramian(s, genes)
    serve_everyone(s)
    if not factor(s) < SOUND_COLLINEARITY:
        return False
    for k in range(s.users):
        copy(s.gramian[k], s.candidate_gramian[k])
        s.weights[k] = -s.weights[k]
    for k in range(s.users):
        eliminated_factors(s, s.solved, k, s.users)
        combine_rows(s, s.inverse, k, s.zeros, 0, s.solved, (k, s.users), (0, s.blocks))
    _weigh_rows(s)
    return True


def receive_inverse(s: Scorer, broadcast: Broadcast) -> float:
    packed = broadcast.inverse
    for k in range(s.users):
        for j in range(k):
            set_entry(s.inverse, k, j, complex(packed[k, j], -packed[j, k]))
            set_entry(s.inverse, j, k, complex(packed[k, j], packed[j, k]))
        set_entry(s.inverse, k, k, complex(packed[k, k], 0.0))
        s.anchor_costs[k] = packed[k, k]
    _weigh_rows(s)
    _begin_epoch(s)
    return 0.0


@kernel
def _weigh_rows(s: Scorer) -> None:
    """W = H·A, which completes a fresh anchor. A strip of A at a time stays in the cache."""
    for b in range(0, s.blocks, 4):
        for m in range(len(s.channel)):
            for k in range(s.users):
                s.factors[k] = entry(s.channel, m, k)
            combine_rows(s, s.weighted, m, s.zeros, 0, s.inverse, (0, s.users), (b, min(b + 4, s.blocks)))
    s.state[ANCHORED], s.state[WEAR] = 1.0, 0.0


@kernel
def _begin_epoch(s: Scorer) -> None:
    s.state[EPOCH] += 1
    s.state[LEVEL] = 1.0 / s.users
    for k in range(s.users):
        s.state[LEVEL] += s.anchor_costs[k] / s.users
