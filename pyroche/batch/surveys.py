"""Fitting many objects, and ranking them as binaries."""

import json
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from pyroche.base import files, progress
from pyroche.base.memory import memory_for
from pyroche.batch.ledger import Ledger, fit_file, key_of, open_ledger
from pyroche.batch.manifests import Entry, read_entries
from pyroche.batch.running import Mishap, run_tasks
from pyroche.batch.summaries import Row, summarised, summary_table
from pyroche.batch.venues import Venue
from pyroche.batch.workers import Supplies
from pyroche.errors import BeyondRocheLimit, ConvergenceError, InputError
from pyroche.fitting import cache
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.base import FromLibrary
from pyroche.fitting.results.fit import to_document
from pyroche.fitting.search.library import coarse_library
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry, read_photometry


@dataclass(frozen=True)
class _Task:
    data: Any
    columns: Any
    settings: Settings


@memory_for("hold the batch")
def fit_many(
    source: Any,
    out: files.PathLike,
    *,
    columns: Any = None,
    object_column: str | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    **options: Any,
) -> Any:
    """Fit many objects, and rank them as binaries.

    Each result is saved as it arrives, and the same call redoes only what is missing or changed.

    Parameters
    ----------
    source : path or table
        A manifest with a ``file`` column, or one long table of all objects (a file, or in memory).
    out : str or path
        The folder for summary.ecsv, and for each object's fit under fits/. The results of objects
        whose data are now refused, or that are no longer listed, are removed. Those of an object
        whose file is missing or empty are kept.
    columns : mapping or str, optional
        As for `read_photometry`.
    object_column : str, optional
        The column that names the objects of a long table.
    executor, scheduler, workers : optional
        As for `sweep`.
    **options
        Those of `fit`, for every object. An object's own ``period`` column comes first.

    Returns
    -------
    astropy.table.Table
        A row for each object, the best binary candidates first. Its ``status`` is "ok" or the
        reason. ``meta["settings"]`` holds the options.

    Raises
    ------
    InputError
        If another run is writing in `out`, or summary.ecsv there is an input or not pyroche's.

    Examples
    --------
    >>> import tempfile
    >>> data = pyroche.read_photometry(pyroche.example_file())
    >>> survey = {"object": ["QG298"] * len(data), "jd": data.time, "mag": data.mag}
    >>> with tempfile.TemporaryDirectory() as out:
    ...     table = pyroche.fit_many(survey, out, period=13.7744, error=0.06, workers=1)
    >>> table["object", "status"][0].as_void().tolist()
    ('QG298', 'ok')
    """
    settings, venue = Settings.of(options), Venue(executor, scheduler, workers)
    if settings.occultations is not None:
        raise InputError("occultations are of one body, so fit that body by itself")
    entries = read_entries(source, columns, object_column)
    with open_ledger(files.as_path(out), "batch", entries.inputs) as ledger:
        batch = _Batch(ledger, settings, columns)
        for _ in progress.watched(batch.run(entries.each, venue), entries.total, "fitting"):
            pass
        table = summary_table(batch.rows)
        reading = {"columns": columns, "object_column": object_column}
        table.meta["settings"] = settings.to_document() | {
            name: None if value is None else str(value) for name, value in reading.items()
        }
        ledger.finish(table)
    return table


class _Batch:
    def __init__(self, ledger: Ledger, settings: Settings, columns: Any) -> None:
        self.rows: list[Row] = []
        self._done = 0
        self._ledger, self._settings, self._columns = ledger, settings, columns

    def run(self, entries: Iterator[Entry], venue: Venue) -> Iterator[None]:
        """Fill in `rows`, with a yield for each object."""
        reported = 0
        for (row, key), outcome in run_tasks(_fit_one, self._tasks(entries), venue, _libraries):
            if isinstance(outcome, Mishap):
                row["status"] = outcome.reason
                if not outcome.outdates:
                    self._ledger.keep(row["object"])
            else:
                result, saved_fit = outcome
                if saved_fit:
                    result["fit"] = fit_file(row["object"])
                self._ledger.record(row["object"], key, result, saved_fit)
                row |= result
            self._done += 1
            while reported < self._done:
                reported += 1
                yield

    def _tasks(self, entries: Iterator[Entry]) -> Iterator[tuple[tuple[Row, str], _Task | Mishap]]:
        for entry in entries:
            row = {"object": entry.name, "file": entry.file}
            self.rows.append(row)
            try:
                period = entry.period()
                settings = (
                    self._settings if period is None else replace(self._settings, period=period)
                )
                key = key_of(entry.fingerprint(), settings.to_document(), repr(self._columns))
            except InputError as error:
                yield (row, ""), Mishap(str(error))
                continue
            saved = self._ledger.recall(entry.name, key)
            if isinstance(saved, dict):
                row |= saved
                self._done += 1
                continue
            try:
                task = _Task(entry.load(), self._columns, settings)
            except InputError as error:
                yield (row, key), Mishap(str(error), outdates=True)
            else:
                yield (row, key), task


def _libraries() -> Supplies:
    for family in FAMILIES.values():
        if isinstance(family.starts, FromLibrary):
            coarse_library(family())
    return Supplies(cache.code_digest(), cache.in_use())


def _fit_one(task: _Task) -> tuple[Row, str | None]:
    """Return an object's row, and its saved fit as text, so that the parent has little to do."""
    try:
        data = task.data
        if not isinstance(data, Photometry):
            data = read_photometry(data, columns=task.columns)
        row, fit = summarised(data, task.settings)
    except (InputError, ConvergenceError, BeyondRocheLimit) as error:  # a rerun would repeat these
        return {"status": str(error)}, None
    return row, json.dumps(to_document(fit), allow_nan=False)
