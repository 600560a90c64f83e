"""The Python side of the kernels: their memory, and calling them. With a warm cache, numba is not imported."""
