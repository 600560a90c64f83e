"""The channel model `file`: trial t is the file's t-th matrix, with its users drawn from the file's."""

import math
from pathlib import Path

import numpy as np

from xlmimo_hpc.channels.base import ChannelModel, FileSupport
from xlmimo_hpc.channels.formats.detect import stamp
from xlmimo_hpc.channels.stored.loading import NAME_KEYS, file_hash, load, open_cube
from xlmimo_hpc.errors import InputError
from xlmimo_hpc.model.arrays import Complex, Indices
from xlmimo_hpc.model.streams import Streams
from xlmimo_hpc.parameters import Parameter, Values

SNR = Parameter("snr", None, "Mean SNR of one antenna; unset, H is as stored", minimum=-200, maximum=200, unit="dB")

_PLAUSIBLE_SNR_DB = (-20, 60)


def _kept(positions: Indices, skipped: list[int]) -> Indices:
    """Where the `positions`-th entries lie once those at `skipped` are not counted."""
    return positions + np.searchsorted(np.array(skipped) - np.arange(len(skipped)), positions, side="right")


def _power_ratio(values: Values) -> float:
    return values["mean_power"] * values["max_power"] / values["noise_power"]


def draw(values: Values, streams: Streams, rows: slice) -> Complex:
    path, skipped = Path(values["path"]), values["skipped"]
    if list(stamp(path)) != values["stamp"] and file_hash(path, stamp(path)) != values["sha256"]:
        raise InputError(f"{path} has changed since this job began. Restore it, or start afresh with --overwrite.")
    users = np.arange(values["users"])
    if values["users"] < values["file_users"]:
        users = np.sort(streams.generator("pool").choice(values["file_users"], values["users"], replace=False))
    trial = _kept(np.array([streams.trial % values["file_trials"]]), skipped["trial"])
    channel = open_cube(path, values).read(trial, np.arange(rows.start, rows.stop), _kept(users, skipped["user"]))[0]
    channel[~np.isfinite(channel)] = 0  # an antenna that is missing throughout keeps its place in its subarray
    return channel if values["snr"] is None else channel * math.sqrt(10 ** (values["snr"] / 10) / _power_ratio(values))


def check(values: Values) -> None:
    if values["antennas"] != values["file_antennas"]:
        raise InputError(
            f"system.antennas is {values['antennas']}, but the file has {values['file_antennas']}. "
            "Leave it out, or check channel.axes."
        )
    if values["users"] > values["file_users"]:
        raise InputError(f"the file has only {values['file_users']} users. Lower system.users, or check channel.axes.")


def review(values: Values, trials: int) -> list[str]:
    warnings = []
    if trials > values["file_trials"] and values["users"] == values["file_users"]:
        if values["file_trials"] > 1:
            raise InputError(f"trials is {trials}, but the file holds only {values['file_trials']}. Lower trials.")
        warnings.append("the file holds one channel, so the intervals show only the methods' own randomness")
    snr = 10 * math.log10(_power_ratio(values))
    if values["snr"] is None and not _PLAUSIBLE_SNR_DB[0] <= snr <= _PLAUSIBLE_SNR_DB[1]:
        warnings.append(
            f"H and the powers imply a mean SNR of {snr:.0f} dB at one antenna, which is hardly real. "
            'Set channel.snr, as in "10 dB", or powers that suit the file'
        )
    return warnings


def default_trials(values: Values) -> int | None:
    """The file's; a lone pool of users has no number of its own."""
    return None if values["file_trials"] == 1 and values["users"] < values["file_users"] else values["file_trials"]


MODEL = ChannelModel(
    "file",
    "Channels from a MATLAB, NumPy, HDF5, NetCDF or text file",
    (SNR,),
    draw,
    check=check,
    file=FileSupport(("path", *NAME_KEYS, "axes", "skip_nan"), load, review, default_trials),
)
