"""Finding files to offer."""

import os
from collections.abc import Sequence
from pathlib import Path

HDF5_SUFFIXES = (".h5", ".hdf5", ".nc")


def files_in(folder: Path, suffixes: Sequence[str]) -> list[Path]:
    """Newest first; none if the folder cannot be read."""
    try:
        with os.scandir(folder) as entries:
            found = [each for each in entries if each.name.lower().endswith(tuple(suffixes)) and each.is_file()]
        return [Path(each) for each in sorted(found, key=lambda each: -each.stat().st_mtime)]
    except OSError:
        return []
