"""`xlmimo merge`."""

from xlmimo_hpc.cli.parsing import ResultsFile
from xlmimo_hpc.errors import IncompleteError
from xlmimo_hpc.program import say, warn


def merge(file: ResultsFile) -> None:
    """Fold the parts of shards, or of a killed run, into FILE."""
    from xlmimo_hpc.results.reader import load_results
    from xlmimo_hpc.results.store import open_store
    from xlmimo_hpc.results.table import missing_text

    load_results(file)
    with open_store(file, warn) as store:
        store.merge()
        results = load_results(file)
        if results.missing:
            raise IncompleteError(f"{missing_text(results)} Run or submit the job again to compute only those.")
        store.tidy()
    say(f"{file} is complete, with {len(results):,} records.")
