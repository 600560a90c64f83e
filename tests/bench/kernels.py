"""GA-RA and DGA-RA against tests/reference on one core; M=512, B=8, N=256; the median of 3 channels."""

import numpy as np

import xlmimo_hpc as xl
from tests.bench.timing import report, timed
from tests.reference import plain
from tests.support import UNIT_POWERS, paper_channel
from xlmimo_hpc.model.streams import Streams
from xlmimo_hpc.model.system import System
from xlmimo_hpc.selection.registry import METHODS

# K, P_max as a share of the paper's, generations that the baseline is timed on, targets for GA-RA and DGA-RA
SETTINGS = {"K=50": (50, 1, 100, (100, 150)), "K=217": (217, 1, 5, (50, 50)), "low SNR": (50, 0.005, 60, (20, 20))}


def baseline_seconds_per_score(method, channel, generations):
    """The plain version costs the same for every candidate, so some generations stand for the whole run."""
    options = METHODS[method].resolve(System(512, 8, 256, 1), {"generations": generations, "stall": generations})
    rng = Streams(0, 0).generator("baseline")
    if method == "ga-ra":
        seconds, run = timed(plain.ga_ra, channel, 8, 32, rng, options)
    else:
        seconds, run = timed(plain.local_ga, channel, plain.n_as(channel, 8, 32), slice(192, 256), 32, rng, options)
    scores = 80 + 72 * (len(run[1]) - 1)
    return seconds / scores, scores


def main():
    for name, (users, power, generations, targets) in SETTINGS.items():
        for method, target in zip(("ga-ra", "dga-ra"), targets, strict=True):
            rows = []
            for trial in range(3):
                channel = paper_channel(512, users, trial, power)
                each, scores = baseline_seconds_per_score(method, channel, generations)
                found = xl.allocate(channel, 8, 256, method, **UNIT_POWERS)
                whole = each * found.evaluations
                rows.append(
                    (
                        whole / found.seconds,
                        found.seconds,
                        whole,
                        scores / found.evaluations,
                        users - found.active_users,
                    )
                )
            ratio, ours, theirs, share, dropped = np.median(rows, axis=0)
            note = f"{ours:.2f} s against {theirs:.0f} s (timed on {share:.2%}); {dropped:.0f} users drop"
            report(f"{method}, {name}", ratio, "×", at_least=target, note=note)
