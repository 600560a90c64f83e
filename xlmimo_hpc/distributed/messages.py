"""What the CPU and the RPUs say to each other. Every payload is a flat array of one fixed type."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Kind(IntEnum):
    # CPU → RPU
    START = 0  # choose by N-AS and contribute
    INVERSE = 1  # G⁻¹, packed: search, and answer with SCORE
    REQUEST = 2  # you won: adopt your offer and contribute
    REVERT = 3  # the offer did not hold up: go back
    PRECODE = 4  # G⁻¹ of the served users, packed, then their SNRs: form your block, and answer with REPORT
    SURVEY = 5  # send the Gramian of all your antennas
    USERS = 6  # a flag for each user that remains
    UPLOAD = 7  # send all your rows, for a centralised method
    SWITCH = 8  # a flag for each antenna that a centralised method chose
    RESCUE = 9  # in place of INVERSE while G is singular: an amplification, then the packed inverse for it
    END = 10
    # RPU → CPU
    GRAMIAN = 11  # packed
    SCORE = 12  # one SE
    SELECTION = 13  # a flag for each antenna; ROWS follows
    ROWS = 14  # rows of H that the CPU has not seen
    REPORT = 15  # evaluations, then the selection: for the results file, so no coordination data
    FAILURE = 16  # UTF-8 text


_BYTE_KINDS = {Kind.USERS, Kind.SWITCH, Kind.SELECTION, Kind.FAILURE}
NOTHING = np.zeros(0)


class Message(NamedTuple):
    kind: Kind
    payload: np.ndarray


def payload_type(kind: Kind) -> type:
    return np.uint8 if kind in _BYTE_KINDS else np.float64


def message(kind: Kind, payload: object = NOTHING) -> Message:
    """Copy `payload` into the flat buffer that travels; complex numbers go as pairs of reals."""
    values = np.array(payload, order="C").ravel()
    return Message(kind, values.view(float) if values.dtype == complex else values.astype(payload_type(kind)))
