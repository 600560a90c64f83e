"""The main process of a batch job: run the launcher, pass signals on, and requeue a run that stopped early.

    python -m xlmimo_hpc.launch.supervisor [--requeues N] -- [auto] COMMAND...

`auto` stands for the launcher that suits the MPI library.
"""

import argparse
import contextlib
import os
import signal
import subprocess
from pathlib import Path

from xlmimo_hpc.errors import ExitCode, IncompleteError, InputError, reason
from xlmimo_hpc.launch.tools import ask
from xlmimo_hpc.program import run_program, say

AUTO = "auto"


def supervise(command: list[str], requeues: int) -> int:
    warned, child = False, None

    def pass_on(number: int, _: object) -> None:
        nonlocal warned
        warned = True
        # srun would answer TERM by killing its ranks; every launcher forwards USR1.
        if child:
            child.send_signal(signal.SIGUSR1)

    for number in (signal.SIGUSR1, signal.SIGTERM):
        signal.signal(number, pass_on)

    from xlmimo_hpc.launch.mpi import slurm_launcher

    restarts = int(os.environ.get("SLURM_RESTART_COUNT", 0))
    exhausted = IncompleteError(f"the job has used its {requeues} requeues. Submit it again to resume.")
    if restarts > requeues:
        raise exhausted
    if command[0] == AUTO:
        command = [*([] if os.environ.get("SLURM_NTASKS") == "1" else slurm_launcher()), *command[1:]]
    code: int = ExitCode.RESUMABLE
    if not warned:
        try:
            child = subprocess.Popen(command, env={**os.environ, **_batch_variables()})
        except OSError as error:
            raise InputError(f"cannot start {command[0]}: {reason(error)}. Check the launcher.") from error
        code = child.wait()
    if code and (warned or code == ExitCode.RESUMABLE) and (job := _running_job()):
        if restarts == requeues:
            raise exhausted
        say(f"Requeueing the job ({restarts + 1} of at most {requeues} times); it will resume.")
        ask(["scontrol", "requeue", job])
    return code if code >= 0 else ExitCode.FAILED


def _batch_variables() -> dict[str, str]:
    from xlmimo_hpc.launch.runs import BATCH_JOB, BATCH_LOG

    variables = {BATCH_JOB: os.environ.get("SLURM_ARRAY_JOB_ID") or os.environ.get("SLURM_JOB_ID", "")}
    with contextlib.suppress(OSError):
        variables[BATCH_LOG] = str(Path("/proc/self/fd/2").readlink())
    return variables


def _running_job() -> str | None:
    """This job, unless it was cancelled or SLURM is already requeueing it."""
    job = os.environ.get("SLURM_JOB_ID")
    if task := os.environ.get("SLURM_ARRAY_TASK_ID"):
        job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{task}"  # the last task's own number names the whole array
    return job if job and ask(["squeue", "-h", "-t", "all", "-j", job, "-o", "%T"]).strip() == "RUNNING" else None


def _command(world: object) -> int:
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("--requeues", type=int, default=10)
    parser.add_argument("command", nargs="+")
    arguments = parser.parse_args()
    return supervise(arguments.command, arguments.requeues)


if __name__ == "__main__":
    run_program(_command, parallel=False)
