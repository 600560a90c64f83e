"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complexfloating]
Real = NDArray[np.floating]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
