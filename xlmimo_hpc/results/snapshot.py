"""A results file and its part files at one moment, as one ordered set of records."""

import contextlib
import dataclasses
import resource
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from xlmimo_hpc.errors import InputError
from xlmimo_hpc.results.schema import COLUMNS, GROUP_OF, LISTS, Block, Failure
from xlmimo_hpc.results.source import DamagedFileError, Source, checksum, read_lists, read_rows
from xlmimo_hpc.results.study import Study
from xlmimo_hpc.results.writer import write_results

_BLOCK_RECORDS = 2048
_COUNTS = [f"{group}_count" for group in LISTS]


def work_folder(output: Path) -> Path:
    """Where a run keeps its parts, lock and progress."""
    return output.with_name(output.name + ".run")


def part_files(output: Path) -> list[Path]:
    """Oldest first. A part is named part-TIME-WRITER-CHECKSUM.h5."""
    return sorted(work_folder(output).glob("part-*.h5"))


def open_parts(paths: Sequence[Path]) -> tuple[list[Source], list[Path]]:
    """Return the sound parts and the damaged ones. Raises FileNotFoundError if one was merged meanwhile."""
    _allow_open_files(len(paths) + 256)
    sound, damaged = [], []
    for path in paths:
        try:
            if checksum(path) != path.stem.rpartition("-")[2]:
                raise DamagedFileError
            sound.append(Source(path))
        except DamagedFileError:
            damaged.append(path)
        except InputError:
            path.stat()
            raise
    return sound, damaged


def open_sources(output: Path) -> tuple[list[Source], list[Path]]:
    """The results file, if there is one, then its sound parts; and the damaged parts."""
    for _ in range(100):
        # Parts first: a merge publishes its file before it deletes them, so no record is missed.
        with contextlib.suppress(FileNotFoundError):
            parts, damaged = open_parts(part_files(output))
            present = output.exists() and output.stat().st_size > 0
            return [Source(output), *parts] if present else parts, damaged
    raise InputError(f"the parts of {output} keep vanishing while they are read. Try again.")


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(count, hard) if hard >= 0 else count, hard))


class Snapshot:
    """Records are ordered by trial, then case. Of duplicates, the oldest counts."""

    def __init__(self, sources: Sequence[Source], study: Study | None = None) -> None:
        self.sources = sources
        self.study = study or _joint_study(sources)
        index = {case.key: number for number, case in enumerate(self.study.cases)}
        renumbered = [np.array([index[case.key] for case in each.study.cases], dtype=np.int64) for each in sources]
        keys = [
            each.trial.astype(np.int64) * len(index) + cases[each.case]
            for each, cases in zip(sources, renumbered, strict=True)
        ]
        self.keys, self._places = np.unique(np.concatenate([np.zeros(0, np.int64), *keys]), return_index=True)
        self._starts = np.cumsum([0, *map(len, keys)])
        self.runs = _joint_runs(sources)
        failed = {
            failure.trial * len(index) + int(cases[failure.case]): failure.message
            for each, cases in zip(sources, renumbered, strict=True)
            for failure in each.failures
        }
        unsolved = np.setdiff1d(np.array(list(failed), np.int64), self.keys).tolist() if failed else []
        self.failures = [Failure(key % len(index), key // len(index), failed[key]) for key in unsolved]

    def columns(self, names: Sequence[str], records: np.ndarray) -> Block:
        block = {name: np.zeros(len(records), COLUMNS[name].dtype if name in COLUMNS else "i8") for name in names}
        for source, where, rows in self._by_source(records):
            with source.opened() as file:
                for name in names:
                    block[name][where] = read_rows(file, name, rows)
        if "case" in block:
            block["case"][:] = self.keys[records] % len(self.study.cases)
        return block

    def lists(self, names: Sequence[str], records: np.ndarray) -> dict[str, list[np.ndarray]]:
        found: dict[str, list[Any]] = {name: [None] * len(records) for name in names}
        for start in range(0, len(records), _BLOCK_RECORDS):
            for source, where, rows in self._by_source(records[start : start + _BLOCK_RECORDS]):
                with source.opened() as file:
                    for name in names:
                        for place, values in zip(where.tolist(), read_lists(file, name, rows), strict=True):
                            found[name][start + place] = values
        return found

    def write(self, path: Path) -> None:
        lengths = dict.fromkeys(LISTS, 0)
        for piece in self._pieces(4 * _BLOCK_RECORDS):
            counts = self.columns(_COUNTS, piece)
            lengths = {group: total + int(counts[f"{group}_count"].sum()) for group, total in lengths.items()}
        blocks = map(self._block, self._pieces(_BLOCK_RECORDS))
        write_results(path, self.study, self.runs, {"record": len(self.keys), **lengths}, blocks, self.failures)

    def _pieces(self, size: int) -> Iterator[np.ndarray]:
        return (np.arange(start, min(start + size, len(self.keys))) for start in range(0, len(self.keys), size))

    def _block(self, records: np.ndarray) -> Block:
        block = self.columns([*COLUMNS, *_COUNTS], records)
        names = [name for name, group in GROUP_OF.items() if block[f"{group}_count"].any()]
        return block | {name: np.concatenate(lists) for name, lists in self.lists(names, records).items()}

    def _by_source(self, records: np.ndarray) -> Iterator[tuple[Source, np.ndarray, np.ndarray]]:
        """Each source of some of `records`, with their positions there and their rows in it."""
        places = self._places[records]
        owners = np.searchsorted(self._starts, places, side="right") - 1
        for owner in np.unique(owners):
            where = np.flatnonzero(owners == owner)
            yield self.sources[owner], where, places[where] - self._starts[owner]


def _joint_study(sources: Sequence[Source]) -> Study:
    """A job only grows, so the largest describes them all. It precedes its parts, which list only cases they use."""
    studies = [source.study for source in sources]
    if len({study.seed for study in studies}) > 1:
        raise InputError(
            f"{sources[-1].path.parent} holds parts of another job than {sources[0].path}. Move that folder away."
        )
    largest = max(studies, key=lambda study: (len(study.cases), study.trials))
    cases = {case.key: case for study in (largest, *studies) for case in study.cases}
    return dataclasses.replace(largest, cases=tuple(cases.values()), trials=max(each.trials for each in studies))


def _joint_runs(sources: Sequence[Source]) -> list[dict[str, Any]]:
    runs = sorted((run for source in sources for run in source.runs), key=lambda run: (run["started"], run["seconds"]))
    return list({run["id"]: run for run in runs}.values())
