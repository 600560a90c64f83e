"""`xlmimo cancel`."""

from typing import Annotated

import typer

from xlmimo_hpc.program import say


def cancel(run: Annotated[str, typer.Argument(help="An id, a name, a results file or a SLURM job number.")]) -> None:
    """Stop a local or SLURM run for good; finished trials are kept."""
    from xlmimo_hpc.launch import control
    from xlmimo_hpc.launch.runs import find_run

    found = find_run(run)
    control.cancel(found)
    say(f"Cancelled {found.name}. Its finished trials stay in {found.output}; starting the job again resumes it.")
