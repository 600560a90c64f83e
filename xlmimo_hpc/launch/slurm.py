"""Talk to SLURM: submit, cancel, and one polite poll for all jobs."""

import contextlib
import os
import re
import tempfile
import time
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from xlmimo_hpc.errors import InputError
from xlmimo_hpc.launch.tools import ToolError, ask

ENDED = frozenset(
    ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE")
)
WAITING = frozenset(("PENDING", "CONFIGURING", "REQUEUED", "REQUEUE_HOLD", "REQUEUE_FED", "SUSPENDED"))

_POLL_SECONDS, _LONGEST_POLL_SECONDS = 10.0, 300.0


class JobState(NamedTuple):
    state: str
    reason: str = ""


# The states of a job, or of an array's tasks, by job number.
Queue = dict[str, list[JobState]]


def _ask_sbatch(*arguments: str) -> str:
    try:
        return ask(["sbatch", *arguments], timeout=120)
    except ToolError as error:
        raise InputError(f"{error}. Check the options, or see `xlmimo doctor`.") from error


def check_script(text: str) -> None:
    """Learn whether SLURM would take the script, before anything is written or overwritten."""
    with tempfile.NamedTemporaryFile("w", suffix=".sbatch", encoding="utf-8") as script:
        print(text, file=script, flush=True)
        _ask_sbatch("--test-only", script.name)


def sbatch(script: Path, *flags: str) -> str:
    """Submit, and return the job's number."""
    said = _ask_sbatch("--parsable", *flags, str(script))
    if not (number := re.search(r"^(\d+)(;.*)?$", said, re.MULTILINE)):
        raise ToolError(f"sbatch named no job, but said: {said.strip()}. Look at squeue before submitting again.")
    return number[1]


def scancel(*jobs: str) -> None:
    ask(["scancel", "--quiet", *jobs])


def parse_states(text: str) -> Queue:
    """Lines of JOB|STATE|REASON, such as `42_[3-4%2]|PENDING|Resources` or `7|CANCELLED by 123|`."""
    queue: Queue = {}
    for job, state, reason in re.findall(r"^\s*(\d+)[^|\n]*\|([A-Z_]+)[^|\n]*\|?(.*)$", text, re.MULTILINE):
        queue.setdefault(job, []).append(JobState(state, "" if reason.strip() == "None" else reason.strip()))
    return queue


class Poller:
    """Asks at most every ten seconds, and less often while SLURM does not answer."""

    def __init__(self) -> None:
        self._asked: Collection[str] = ()
        self._answer: Queue | ToolError = {}
        self._next, self._interval = 0.0, _POLL_SECONDS

    def expire(self) -> None:
        self._next = 0.0

    def states(self, jobs: Collection[str]) -> Queue | ToolError:
        """A job that SLURM has forgotten is left out."""
        if jobs and (time.monotonic() >= self._next or not set(jobs) <= set(self._asked)):
            try:
                self._answer, self._interval = _poll(jobs), _POLL_SECONDS
            except ToolError as error:
                self._answer, self._interval = error, min(2 * self._interval, _LONGEST_POLL_SECONDS)
            self._asked, self._next = jobs, time.monotonic() + self._interval
        return self._answer


def _poll(jobs: Collection[str]) -> Queue:
    # By user and not by job, as squeue fails on a job number that has expired.
    queue = parse_states(ask(["squeue", "--all", "-h", "-t", "all", "-u", str(os.getuid()), "-o", "%F|%T|%r"]))
    if forgotten := [job for job in jobs if job not in queue]:
        with contextlib.suppress(ToolError):  # accounting may be off
            past = parse_states(ask(["sacct", "-n", "-X", "-P", "-j", ",".join(forgotten), "-o", "JobID,State"]))
            queue |= {job: [each for each in states if each.state in ENDED] for job, states in past.items()}
    return queue
