"""One BLAS thread: ranks do not fight over cores, and sums do not depend on the thread count."""

import functools
import os
from contextlib import AbstractContextManager
from typing import Any

THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def never_start_threads() -> None:
    """For programs, before NumPy is imported: idle BLAS threads spin at start-up."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


@functools.cache
def _controller() -> Any:
    import numpy  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """For the library, which leaves its caller's setting as it was."""
    return _controller().limit(limits=1, user_api="blas")
