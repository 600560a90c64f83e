"""The CPU's end of its links to the RPUs, counting the bytes each way; and the link within one process."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from xlmimo_hpc.distributed.messages import NOTHING, Kind, Message, message
from xlmimo_hpc.errors import XlmimoError


class Responder(Protocol):
    def handle(self, request: Message) -> list[Message]: ...


class Link(ABC):
    def __init__(self, subarrays: int) -> None:
        self.subarrays = range(subarrays)
        self.uplink_bytes = self.downlink_bytes = 0

    def send(self, subarray: int, kind: Kind, payload: object = NOTHING) -> None:
        self._send(subarray, message(kind, payload))

    def broadcast(self, kind: Kind, payload: object = NOTHING) -> None:
        """Counted once for each RPU, as each has its own link."""
        request = message(kind, payload)
        for subarray in self.subarrays:
            self._send(subarray, request)

    def receive(self, subarray: int, kind: Kind) -> np.ndarray:
        reply = self._fetch(subarray)
        if reply.kind == Kind.FAILURE:
            raise XlmimoError(reply.payload.tobytes().decode())
        assert reply.kind == kind, f"expected {kind.name} from subarray {subarray}, got {reply.kind.name}"
        if kind != Kind.REPORT:
            self.uplink_bytes += reply.payload.nbytes
        return reply.payload

    def collect(self, kind: Kind) -> list[np.ndarray]:
        return [self.receive(subarray, kind) for subarray in self.subarrays]

    def _send(self, subarray: int, request: Message) -> None:
        self.downlink_bytes += request.payload.nbytes
        self._deliver(subarray, request)

    @abstractmethod
    def _deliver(self, subarray: int, request: Message) -> None: ...

    @abstractmethod
    def _fetch(self, subarray: int) -> Message: ...


class InProcessLink(Link):
    def __init__(self, rpus: Sequence[Responder]) -> None:
        super().__init__(len(rpus))
        self._rpus = rpus
        self._replies: list[deque[Message]] = [deque() for _ in rpus]

    def _deliver(self, subarray: int, request: Message) -> None:
        self._replies[subarray].extend(self._rpus[subarray].handle(request))

    def _fetch(self, subarray: int) -> Message:
        return self._replies[subarray].popleft()
