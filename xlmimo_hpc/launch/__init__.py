"""Start, follow and stop runs: detached on this machine, or on SLURM."""
