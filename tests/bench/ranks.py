"""The default main job on 9 ranks against one process, warm, start-up included; the median of 15 pairs."""

import numpy as np

from tests.bench.timing import program, report


def main():
    program("dga", "--trials", 1)
    pairs = np.array([[*program("dga"), *program("dga", ranks=9)] for _ in range(15)])
    ratios, (alone, _, nine, memory) = pairs[:, 2] / pairs[:, 0], np.median(pairs, axis=0)
    note = f"{nine:.1f} s against {alone:.1f} s; from {ratios.min():.2f} to {ratios.max():.2f}"
    report("9 ranks over one process", np.median(ratios), "×", at_most=1.3, note=note)
    report("memory of the largest rank", memory, "MB", at_most=400)
