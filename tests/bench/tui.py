"""Seconds from starting xlmimo-tui until a screen is drawn; the median of 5."""

import os
import pty
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.bench.sweep import CHEAP
from tests.bench.timing import program, report
from tests.support import BIN


def seconds_until(words, path):
    ours, theirs = pty.openpty()
    started, shown = time.perf_counter(), b""
    with subprocess.Popen([BIN / "xlmimo-tui", path], stdin=theirs, stdout=theirs, stderr=theirs) as app:
        os.close(theirs)
        while words.encode() not in shown:
            shown += os.read(ours, 65536)
        seconds = time.perf_counter() - started
        app.kill()
    os.close(ours)
    return seconds


def main():
    with tempfile.TemporaryDirectory() as folder:
        report("first screen", np.median([seconds_until("start from", folder) for _ in range(5)]), "s", at_most=1)
        Path(folder, "cheap.toml").write_text(CHEAP)
        program("run", "cheap.toml", "--set", "trials=50000", ranks=2, folder=folder)
        opening = [seconds_until("gain over N-AS", Path(folder, "cheap.h5")) for _ in range(5)]
        report("the table of 100,000 records", np.median(opening), "s", at_most=2)
