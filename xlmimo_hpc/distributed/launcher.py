"""What the environment says about the launcher that started this process. Reading it starts no MPI."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

# (world size, rank, launcher), in order of trust: mpirun inside a SLURM step sets several.
_VARIABLES = (
    ("PMI_SIZE", "PMI_RANK", "MPICH's mpirun or srun --mpi=pmi2"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "Open MPI's mpirun"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "srun"),
)

INSTALL_MPI = "Install one with `pip install mpich` (the extra [mpich]), or on a cluster load the site's MPI module."


@dataclass(frozen=True)
class Launch:
    size: int = 1
    rank: int = 0
    launcher: str = ""


def current_launch() -> Launch:
    for size, rank, launcher in _VARIABLES:
        if os.environ.get(size, "").isdigit():
            return Launch(int(os.environ[size]), int(os.environ.get(rank, 0)), launcher)
    return Launch()


def without_launch() -> dict[str, str]:
    """The environment for a child process that is no rank of this world."""
    prefixes = ("PMI_", "PMIX_", "OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte", "SLURM_STEP_")
    return {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}


def uses_mpich_wheel() -> bool:
    """Whether mpi4py will load MPICH from this environment, which it prefers unless told otherwise."""
    overridden = os.environ.get("MPI4PY_LIBMPI") or os.environ.get("MPI4PY_MPIABI", "mpich") != "mpich"
    return not overridden and any(Path(sys.prefix, "lib").glob("libmpi*.12*"))


def mismatch(launch: Launch, library: str) -> str:
    """Explain that the launcher and the library do not go together."""
    if "Open MPI" in library:
        fix = "Open MPI's own mpirun, or with `srun --mpi=pmix`"
    else:
        mpirun = Path(sys.prefix, "bin", "mpirun") if uses_mpich_wheel() else "that library's own mpirun"
        fix = f"{mpirun}, or with `srun --mpi=pmi2`"
    return (
        f"{launch.launcher} started {launch.size} ranks, but the MPI library in use is {library}, which cannot "
        f"join them into one job. Start it with {fix}; or set MPI4PY_LIBMPI to the launcher's library."
    )
