"""How both programs start and end: only rank 0 talks, and a fault is one message and an exit code."""

import contextlib
import ctypes
import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn

from xlmimo_hpc.distributed.launcher import current_launch
from xlmimo_hpc.errors import ExitCode, XlmimoError, describe
from xlmimo_hpc.model.blas import never_start_threads

if TYPE_CHECKING:
    from xlmimo_hpc.distributed.world import World

Command = Callable[["World | None"], int]


def printable(text: str) -> str:
    """Names from files may hold escape codes; a terminal must show them, not obey them."""
    return "".join(each if each.isprintable() or each in "\n\t" else repr(each)[1:-1] for each in text)


def say(text: str) -> None:
    with contextlib.suppress(OSError):  # a full disk or a closed terminal must not stop a run from saving
        print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")


def run_program(command: Command, parallel: bool) -> NoReturn:
    """Run `command` on rank 0. If it is `parallel`, the other ranks follow its orders."""
    never_start_threads()
    # Importing numba and SciPy makes many lasting objects; frequent collections would slow every start.
    gc.set_threshold(500_000)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    log = logging.getLogger("xlmimo_hpc")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    launch = current_launch()
    if parallel:
        # SLURM's warning may come during start-up. It waits until the run can answer it.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    if parallel and launch.size > 1:
        _leave(_guarded(lambda: _in_world(command)))
    _leave(_guarded(lambda: command(None)) if launch.rank == 0 else 0)


def _in_world(command: Command) -> int:
    from xlmimo_hpc.distributed.world import World
    from xlmimo_hpc.sweep.follower import dismiss_followers, follow

    launch = current_launch()
    try:
        world = World(launch)
    except XlmimoError as error:
        if launch.rank == 0:
            raise
        time.sleep(2)  # every rank sees the same; a launcher would kill rank 0 before it has explained
        return error.exit_code
    code = 0
    if world.rank:
        follow(world)
    else:
        code = _guarded(lambda: command(world))
        dismiss_followers(world)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, signal.SIG_IGN)
    world.leave()
    return code


def _guarded(action: Callable[[], int]) -> int:
    try:
        code = action()
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        say("Interrupted.")
        return ExitCode.RESUMABLE
    except BrokenPipeError:  # as in `xlmimo export FILE | head`
        return ExitCode.DONE
    except Exception as error:
        if os.environ.get("XLMIMO_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        hint = "" if isinstance(error, XlmimoError) else " (set XLMIMO_DEBUG=1 for a traceback)"
        say(f"error: {describe(error)}{hint}")
        return getattr(error, "exit_code", ExitCode.FAILED)


def _leave(code: int) -> NoReturn:
    """Skip Python's shutdown, which a stopped run's thread, still inside a kernel, would not survive."""
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        if "mpi4py.MPI" in sys.modules:
            # MPICH takes leave of its launcher in a C exit handler. These calls keep the GIL, so the
            # other thread comes to rest outside BLAS before BLAS frees its buffers.
            libc = ctypes.PyDLL(None)
            libc.usleep(50_000)
            libc.exit(int(code))
        os._exit(code)
