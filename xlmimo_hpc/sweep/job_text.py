"""A job's TOML text: finding it, reading it as people type it, and changing values in it."""

import re
import tomllib
from collections.abc import Iterable, MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlmimo_hpc.errors import InputError, suggestion
from xlmimo_hpc.files import read_text
from xlmimo_hpc.parameters import canonical_name, shown

_MAX_JOB_BYTES = 1_000_000
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f\u2009\u3000", '"""\'\'--    ', "\u200b\ufeff")


@dataclass(frozen=True)
class JobText:
    text: str
    name: str = "job"  # used if the text has none
    folder: Path = Path()  # what a channel file's path is relative to
    origin: str = ""  # where it came from, for messages

    @property
    def summary(self) -> str:
        """A job's first line, if that is a comment."""
        first = self.text.partition("\n")[0]
        return first.lstrip("# ") if first.startswith("#") else ""

    def with_values(self, values: dict[str, Any]) -> "JobText":
        """Set dotted keys, keeping comments and order. None removes a key."""
        if not values:
            return self
        import tomlkit

        document = tomlkit.parse(_repaired(self.text))
        for dotted, value in values.items():
            *tables, key = dotted.split(".")
            table: Any = document
            for name in tables:
                table = table.setdefault(_spelling(table, name), tomlkit.table())
                if not isinstance(table, MutableMapping):
                    raise InputError(f"cannot set {shown(dotted)}: {name} is a value, not a table.")
            if value is None:
                table.pop(_spelling(table, key), None)
            else:
                table[_spelling(table, key)] = value
        return JobText(tomlkit.dumps(document), self.name, self.folder, self.origin)

    def with_overrides(self, settings: Iterable[str]) -> "JobText":
        """Apply `--set` arguments such as `system.users=100`."""
        values = {}
        for setting in settings:
            key, equals, value = setting.partition("=")
            if not equals or not value.strip() or not all(part.strip() for part in key.split(".")):
                raise InputError(f"--set takes KEY=VALUE, as in system.users=100, not {shown(setting)}.")
            values[key.strip()] = typed_value(value)
        return self.with_values(values)

    def data(self) -> dict[str, Any]:
        return tomllib.loads(_repaired(self.text))


def _spelling(table: Iterable[str], name: str) -> str:
    return next((key for key in table if canonical_name(key) == canonical_name(name)), name)


def _repaired(text: str) -> str:
    """The text if it is TOML, else with a word processor's quotes, dashes and spaces undone."""
    problem: Exception | None = None
    for attempt in (text, text.translate(_TYPOGRAPHY)):
        try:
            tomllib.loads(attempt.encode().decode())
            return attempt
        except (ValueError, RecursionError) as error:
            problem = error
    lines = text.split("\n")
    place = re.search(r"at line (\d+)", str(problem))
    line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    raise InputError(
        f"not valid TOML: {problem} in {shown(line.strip())}. Write each key once, as key = value, with words "
        "and units in quotes, a decimal point, and Windows paths in 'single quotes'."
    )


def typed_value(text: str) -> Any:
    """A value from a command line or a form: TOML if it is TOML, else a list of words, or the text."""
    if not text.isprintable():
        raise InputError(f"the value {shown(text)} has characters that are not printable text.")
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        text = text.strip()
        if text.startswith("[") and text.endswith("]"):
            return [typed_value(word) for word in text[1:-1].split(",") if word.strip()]
        return text


def presets() -> dict[str, Path]:
    """The shipped jobs by name: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "jobs" if (package / "jobs").is_dir() else package.parent / "jobs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_job_text(job: str | Path) -> JobText:
    """`job` is a path, or else a preset's name."""
    path, known = Path(job), presets()
    preset = canonical_name(path.name.removesuffix(".toml"))
    if len(path.parts) == 1 and len(path.name) < 200 and not path.is_file():
        if preset in known:
            return JobText(read_text(known[preset], _MAX_JOB_BYTES), preset, Path.cwd(), preset)
        if not path.suffix and not path.exists():
            raise InputError(f"{shown(str(job))} is neither a file nor a preset. {suggestion(preset, known)}")
    if path.suffix == ".h5":
        raise InputError(f"{path} looks like results, not a job. Name a TOML job file or a preset.")
    return JobText(read_text(path, _MAX_JOB_BYTES), path.stem, path.absolute().parent, str(path))
