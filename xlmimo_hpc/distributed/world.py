"""The MPI world: joining it safely, and sending without ever spinning or blocking."""

import contextlib
import os
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from xlmimo_hpc.distributed.launcher import INSTALL_MPI, Launch, mismatch, uses_mpich_wheel
from xlmimo_hpc.errors import InputError

Found = TypeVar("Found")


def pause(waited: float) -> float:
    """Seconds to sleep before polling again, since a blocking MPI call would spin.

    The sleep doubles from 0.1 ms to 2 ms, which suits an iteration, and creeps to 20 ms in a long wait.
    """
    return min(max(waited, 1e-4), max(waited / 50, 2e-3), 2e-2)


def wait_for(poll: Callable[[], Found | None]) -> Found:
    started = time.monotonic()
    while (found := poll()) is None:
        time.sleep(pause(time.monotonic() - started))
    return found


def library_name(version: str) -> str:
    """`MPICH 5.0.2` or `Open MPI v4.1.4` from the library's long self-description."""
    first = version.replace("\0", "").strip().splitlines()[0].split(",")[0]
    return " ".join(first.replace("Version:", "").split())


class World:
    """Two threads of a rank may use it; a lock keeps their MPI calls apart.

    Objects (tasks and records) and typed buffers (the protocol) travel on separate communicators.
    """

    def __init__(self, launch: Launch) -> None:
        if "Open MPI" in launch.launcher and uses_mpich_wheel():
            raise InputError(mismatch(launch, "MPICH"))  # importing it would abort
        import mpi4py

        mpi4py.rc.thread_level = "serialized"
        mpi4py.rc.initialize = mpi4py.rc.finalize = False
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            raise InputError(f"{launch.size} ranks were started, but no MPI library loads. {INSTALL_MPI}") from error
        self.library = library_name(MPI.Get_library_version())
        if not _can_start(launch, self.library):
            raise InputError(mismatch(launch, self.library))
        MPI.Init_thread(MPI.THREAD_SERIALIZED)
        self._mpi, self._lock = MPI, threading.Lock()
        self.rank, self.size = MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size
        if self.size != launch.size:
            MPI.Finalize()
            raise InputError(mismatch(launch, self.library))
        self._objects = MPI.COMM_WORLD
        self._buffers, duplication = self._objects.Idup()
        wait_for(lambda: duplication.Test() or None)
        _release_shared_memory()
        self._in_flight: list[tuple[Any, object]] = []
        self._sent, self._received = np.zeros(self.size, dtype=np.int64), 0

    def post(self, rank: int, item: object) -> None:
        with self._lock:
            self._in_flight.append((self._objects.isend(item, rank), item))
            self._sent[rank] += 1

    def take(self) -> tuple[int, Any] | None:
        """(sender, object) if one has arrived."""
        status = self._mpi.Status()
        with self._lock:
            if not (arrived := self._probe(self._objects.improbe, self._mpi.ANY_SOURCE, status)):
                return None
            request = arrived.irecv()

        def unpickled() -> tuple[int, Any] | None:
            with self._lock:
                done, item = request.test()
            return (status.source, item) if done else None

        return wait_for(unpickled)

    def post_buffer(self, rank: int, tag: int, buffer: np.ndarray) -> None:
        with self._lock:
            self._in_flight.append((self._buffers.Isend(buffer, rank, tag), buffer))
            self._sent[rank] += 1

    def take_buffer(self, rank: int, type_of: Callable[[int], type]) -> tuple[int, np.ndarray] | None:
        """(tag, buffer) if one has arrived from `rank`; `type_of` gives the element type for a tag."""
        status = self._mpi.Status()
        with self._lock:
            if not (arrived := self._probe(self._buffers.Improbe, rank, status)):
                return None
            request, buffer = self._receive(arrived, status, type_of(status.tag))

        def filled() -> tuple[int, np.ndarray] | None:
            with self._lock:
                return (status.tag, buffer) if request.Test() else None

        return wait_for(filled)

    def flush(self, patience: float = 1.0) -> None:
        """A long message moves only while its sender calls MPI; do so until all are sent."""
        deadline = time.monotonic() + patience

        def sent() -> bool | None:
            with self._lock:
                return self._advance() or time.monotonic() > deadline or None

        wait_for(sent)

    def leave(self) -> None:
        """Finalise MPI. The lock stays taken, so that a thread still computing makes no further call."""
        self._lock.acquire()
        expected = self._sent.copy()
        summing = self._objects.Iallreduce(self._mpi.IN_PLACE, expected)
        wait_for(lambda: summing.Test() or None)

        # A run that stops early leaves messages unread, which MPI_Finalize takes for an error.
        def drained() -> bool | None:
            status = self._mpi.Status()
            for communicator in (self._objects, self._buffers):
                while arrived := self._probe(communicator.Improbe, self._mpi.ANY_SOURCE, status):
                    self._receive(arrived, status, np.uint8)
            return (self._advance() and self._received == expected[self.rank]) or None

        wait_for(drained)
        self._mpi.Finalize()

    def _probe(self, probe: Callable[..., Any], source: int, status: Any) -> Any:
        self._advance()
        # A probe looks first and fetches afterwards, so a single one would find a message a sleep too late.
        arrived = probe(source, status=status) or probe(source, status=status)
        self._received += bool(arrived)
        return arrived

    def _receive(self, arrived: Any, status: Any, element: type) -> tuple[Any, np.ndarray]:
        buffer = np.empty(status.count // np.dtype(element).itemsize, element)
        request = arrived.Irecv(buffer)
        self._in_flight.append((request, buffer))
        return request, buffer

    def _advance(self) -> bool:
        """Whether nothing is in flight any more."""
        self._in_flight = [each for each in self._in_flight if not each[0].Test()]
        return not self._in_flight


def _release_shared_memory() -> None:
    """MPICH names a segment after the SLURM job, and a requeued job hangs on one that killed ranks left.

    Every rank has mapped it by now, so its name can go.
    """
    with contextlib.suppress(OSError):
        for name in re.findall(
            r"/dev/shm/mpich_shm_\w+$", Path("/proc/self/maps").read_text(errors="replace"), re.MULTILINE
        ):
            Path(name).unlink(missing_ok=True)


def _can_start(launch: Launch, library: str) -> bool:
    """False for pairs known to fail inside MPI_Init, where nothing could be explained."""
    if "Open MPI" in library:
        from_hydra = "MPI_LOCALNRANKS" in os.environ
        return not from_hydra and (launch.launcher != "srun" or "PMIX_RANK" in os.environ)
    return "Open MPI" not in launch.launcher
