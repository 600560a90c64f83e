"""The role of the central processing unit in a quasi-distributed method. It is never given H."""

from typing import NamedTuple

import numpy as np

from xlmimo_hpc.distributed.contributions import ArrayState, Contributions
from xlmimo_hpc.distributed.link import Link
from xlmimo_hpc.distributed.messages import Kind
from xlmimo_hpc.model.hermitian import pack_hermitian, unpack_hermitian
from xlmimo_hpc.model.zero_forcing import separable_users
from xlmimo_hpc.selection.base import Choice

NO_WINNER = -1
# An RPU's SMW score and the CPU's own differ by rounding; less than this is no improvement.
_MARGIN = 1 + 1e-10


class _Step(NamedTuple):
    iteration_se: float
    iteration_winner: int
    iteration_uplink: int
    iteration_downlink: int


class Cpu:
    def __init__(self, link: Link, users: int, rows: bool) -> None:
        """Start from the N-AS choice of every RPU."""
        self.link, self.contributions = link, Contributions(link, users, rows)
        self.users = np.ones(users, dtype=bool)
        self.state = self._start()
        if not separable_users(self.state.gramian).all():
            self._deactivate_dependent_users()
        self.steps = [_Step(self.state.power.se, NO_WINNER, link.uplink_bytes, link.downlink_bytes)]

    def iterate(self) -> bool:
        """Let every RPU search, and take the best offer if it raises the SE. Returns whether it did."""
        link, winner = self.link, NO_WINNER
        uplink, downlink = link.uplink_bytes, link.downlink_bytes
        link.broadcast(*self.state.request)  # G⁻¹
        offers = np.concatenate(link.collect(Kind.SCORE))
        if offers.max() > self.state.score * _MARGIN:
            best = int(np.argmax(offers * _MARGIN >= offers.max()))
            link.send(best, Kind.REQUEST)
            updated = self.state.replacing(best, self.contributions.receive(best))
            if updated.rank > self.state.rank:
                self.state, winner = updated, best
            else:
                link.send(best, Kind.REVERT)
        sent = link.uplink_bytes - uplink, link.downlink_bytes - downlink
        self.steps.append(_Step(self.state.power.se, winner, *sent))
        return winner != NO_WINNER

    def conclude(self) -> Choice:
        """Have each RPU form its block of the precoder. More iterations may follow."""
        power = self.state.power
        self.link.broadcast(Kind.PRECODE, np.concatenate([pack_hermitian(power.inverse), power.snr]))
        reports = np.array(self.link.collect(Kind.REPORT))
        history = dict(zip(_Step._fields, map(np.array, zip(*self.steps, strict=True)), strict=True))
        return Choice(reports[:, 1:].ravel() != 0, int(reports[:, 0].sum()), history)

    def _start(self) -> ArrayState:
        self.link.broadcast(Kind.START)
        return ArrayState.of(tuple(map(self.contributions.receive, self.link.subarrays)))

    def _deactivate_dependent_users(self) -> None:
        self.link.broadcast(Kind.SURVEY)
        self.users = separable_users(unpack_hermitian(np.sum(self.link.collect(Kind.GRAMIAN), axis=0)))
        if self.users.any() and not self.users.all():
            self.link.broadcast(Kind.USERS, self.users)
            self.contributions.keep_users(self.users)
            self.state = self._start()
