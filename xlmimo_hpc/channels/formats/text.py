"""A matrix in CSV or plain text, with complex numbers as MATLAB, NumPy and spreadsheets write them."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xlmimo_hpc.channels.formats.variable import Variable
from xlmimo_hpc.errors import InputError
from xlmimo_hpc.files import read_text
from xlmimo_hpc.parameters import plain_text, shown

_MAX_BYTES = 2**28
_MISSING = re.compile(r"na|#?n/a|#[a-z/0]+[!?]")  # the last are a spreadsheet's errors, as #DIV/0!
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|$)")


class _Row(NamedTuple):
    line: int
    cells: list[str]
    numbers: list[complex | None]

    @property
    def is_data(self) -> bool:
        """All numbers, but perhaps for a label in front."""
        return None not in (self.numbers[1:] or self.numbers)


def variables(path: Path) -> dict[str, Variable]:
    text = read_text(path, _MAX_BYTES)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not _COMMENT.match(line)]
    delimiter = _delimiter([line for _, line in lines])
    cells = [(number, _cells(line, delimiter)) for number, line in lines]
    matrix = _matrix([_Row(number, row, [parse_number(cell) for cell in row]) for number, row in cells if row])
    return {"array": Variable(matrix.shape, matrix.dtype, matrix.__getitem__)}


def parse_number(cell: str) -> complex | None:
    """`1+2i`, `(1+2j)`, `1 - 2*I`, `1,5+2,5i`, `1+-2j` and real numbers."""
    text = cell.lower()
    if _MISSING.fullmatch(text):
        return complex("nan")
    if re.fullmatch(r"\([\d., ]+\)", text):
        return None  # an accountant's negative, or a bracketed positive?
    text = re.sub(r" ?([+-]) ?", r"\1", text.strip("()[] ")).replace("+-", "-").replace(",", ".")
    try:
        return complex(re.sub(r" ?\*?[ij]$", "j", text)) if re.search(r"\d|nan|inf", text) and "_" not in text else None
    except ValueError:
        return None


def _delimiter(lines: list[str]) -> str:
    """The one under which most of the file reads as numbers; a space stands for any white space."""
    sample = lines[:: max(1, len(lines) // 30)]

    def merit(delimiter: str) -> tuple[int, bool]:
        rows = [_cells(line, delimiter) for line in sample]
        whole = sum(bool(row) and None not in map(parse_number, row[1:] or row) for row in rows)
        return whole, sum(len(row) > 1 for row in rows) > len(rows) / 2

    return max("\t;| ,", key=merit)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # MATLAB prints `1 + 2i`; a sign that belongs to the next number has no space after it.
        cells = re.sub(r" ([+-]) ", r"\1", plain_text(line)).split()
        return [cell.strip("\"'") for cell in cells] if not any(cell.endswith(",") for cell in cells[:-1]) else ["?"]
    cells = [plain_text(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _matrix(rows: list[_Row]) -> np.ndarray:
    data = [row for row in rows if row.is_data] or [row for row in rows if _is_mostly_numbers(row, len(row.cells))]
    if not data:
        raise InputError(
            "it is in no known format, and as text it has no row of numbers. Save it as .mat, .npy or CSV."
        )
    width = int(np.bincount([len(row.cells) for row in data]).argmax())
    is_complex = any(number and number.imag for row in rows for number in row.numbers)
    # Titles and headers go. A row that is mostly numbers, or has a complex one, stays and is checked.
    start = next(index for index, row in enumerate(rows) if _looks_like_data(row, width))
    if start + 1 < len(rows) and _numbers_the_columns(rows[start], is_complex):
        start += 1
    has_corner = start > 0 and len(rows[start - 1].cells) == width and not rows[start - 1].cells[0]
    rows = rows[start:]
    first = [row.numbers[0] for row in rows]
    labelled = width > 1 and (set(first) == {None} or ((has_corner or is_complex) and _counts(first)))
    for row in rows:
        _check(row, width, labelled)
    _check_decimal_mark(rows, labelled)
    matrix = np.array([row.numbers[labelled:] for row in rows], dtype=complex)
    return matrix if is_complex else matrix.real


def _is_mostly_numbers(row: _Row, width: int) -> bool:
    return 2 * sum(number is not None for number in row.numbers) > width


def _looks_like_data(row: _Row, width: int) -> bool:
    whole = None not in row.numbers or (len(row.cells) == width and (row.is_data or row.numbers[0] is not None))
    return whole or _is_mostly_numbers(row, width) or any(number and number.imag for number in row.numbers)


def _numbers_the_columns(row: _Row, is_complex: bool) -> bool:
    """A header as pandas writes it: `,0,1,2`, or `0,1,2` above complex numbers."""
    return _counts(row.numbers[1:]) if not row.cells[0] else is_complex and _counts(row.numbers)


def _counts(numbers: list[complex | None]) -> bool:
    """0, 1, 2, … or 1, 2, 3, …: an index."""
    return len(numbers) > 1 and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _check(row: _Row, width: int, labelled: bool) -> None:
    for column in range(labelled, len(row.cells)):
        if row.numbers[column] is None:
            raise InputError(
                f"line {row.line}, column {column + 1}: {shown(row.cells[column])} is not a number. "
                "Write numbers as 1.5-2i, and NaN for a missing one."
            )
    if len(row.cells) != width:
        raise InputError(f"line {row.line} has {len(row.cells)} values, and most have {width}. Make the rows equal.")


def _check_decimal_mark(rows: list[_Row], labelled: bool) -> None:
    marks = {mark: next((row.line for row in rows if mark in "".join(row.cells[labelled:])), None) for mark in ".,"}
    if all(marks.values()):
        raise InputError(
            f"line {marks['.']} has a decimal point, and line {marks[',']} a comma within a number. "
            "Use one decimal mark, and no separator between thousands."
        )
