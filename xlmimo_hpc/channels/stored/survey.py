"""One pass over a whole channel file, in bounded memory: its mean power, and what is missing or dead."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlmimo_hpc.channels.stored.cube import Cube
from xlmimo_hpc.model.arrays import Complex, Indices

_BLOCK_ENTRIES = 2**20


@dataclass(frozen=True)
class Survey:
    """Each dictionary lists indices under "trial", "antenna" and "user"."""

    mean_power: float  # of |h|² over the finite entries
    missing_entries: int  # NaN or infinite
    missing: dict[str, list[int]]  # what must go for none to be left
    silent: dict[str, list[int]]  # zero throughout


def _blocks(cube: Cube) -> Iterator[tuple[Indices, Indices, Complex]]:
    user_step = max(1, min(cube.users, _BLOCK_ENTRIES // cube.antennas))
    trial_step = max(1, _BLOCK_ENTRIES // (cube.antennas * user_step))
    for first_trial in range(0, cube.trials, trial_step):
        for first_user in range(0, cube.users, user_step):
            trials = np.arange(first_trial, min(first_trial + trial_step, cube.trials))
            users = np.arange(first_user, min(first_user + user_step, cube.users))
            yield trials, users, cube.read(trials, np.arange(cube.antennas), users)


def survey(cube: Cube) -> Survey:
    sizes = {"trial": cube.trials, "antenna": cube.antennas, "user": cube.users}
    power, bad = ({role: np.zeros(size) for role, size in sizes.items()} for _ in range(2))
    for trials, users, block in _blocks(cube):
        finite = np.isfinite(block)
        with np.errstate(over="ignore"):
            energy = np.where(finite, block.real**2 + block.imag**2, 0)
        for totals, values in ((power, energy), (bad, ~finite)):
            totals["trial"][trials] += values.sum(axis=(1, 2))
            totals["antenna"] += values.sum(axis=(0, 2))
            totals["user"][users] += values.sum(axis=(0, 1))

    entries, missing_entries = cube.trials * cube.antennas * cube.users, int(bad["trial"].sum())
    gone = {role: bad[role] == entries // size for role, size in sizes.items()}
    # Entries that no dead antenna or user explains take their trial with them; in a lone matrix, their user.
    antennas, users = gone["antenna"].sum(), gone["user"].sum()
    if cube.trials > 1:
        gone["trial"] |= bad["trial"] > antennas * cube.users + users * cube.antennas - antennas * users
    else:
        gone["user"] |= bad["user"] > antennas
    return Survey(
        float(power["trial"].sum()) / max(entries - missing_entries, 1),
        missing_entries,
        {role: np.flatnonzero(flags).tolist() for role, flags in gone.items()},
        {role: np.flatnonzero((power[role] == 0) & ~gone[role]).tolist() for role in sizes},
    )


def places_text(indices: dict[str, list[int]]) -> str:
    """`2 trials (3, 7) and 1 user (0)`, counting from 0."""
    return " and ".join(
        f"{len(found):,} {role}{'s' * (len(found) > 1)} ({', '.join(map(str, found[:8]))}{', …' * (len(found) > 8)})"
        for role, found in indices.items()
        if found
    )
