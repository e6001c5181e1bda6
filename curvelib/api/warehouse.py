"""The commands, from Python."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from curvelib.admin import stored_markets
from curvelib.admin.release import release
from curvelib.admin.retract import retract_file
from curvelib.api.arguments import (
    DateLike,
    Files,
    PathLike,
    as_date,
    as_date_range,
    as_model_names,
    as_optional_date,
    as_paths,
)
from curvelib.api.book.valuation import Valuation
from curvelib.api.book.valuing import PARALLEL_BP, TWISTS_BP, KeyShifts, Prices, Request, value_book
from curvelib.api.stored_fits import published_fit
from curvelib.config import load_config
from curvelib.errors import ConfigError
from curvelib.export.curves import export_curves
from curvelib.home import Home
from curvelib.models import Curve, curve_from_json
from curvelib.pipeline.outcomes import RunSummary
from curvelib.pipeline.runs import DateRange
from curvelib.pipeline.sequence import Progress, import_curves, run_locally, silent, start_run
from curvelib.sources.holdings import read_holdings
from curvelib.store import open_published
from curvelib.store.queries import query
from curvelib.workers import core_count


class Warehouse:
    """One home folder, with a method for each command.

    Args:
        home: The folder; by default `CURVELIB_HOME`, else `./warehouse`. It is created if it is missing, so that
            `curvelib.toml` can be written there. Only a method that writes creates a store in it.

    A date is a `datetime.date` or "YYYY-MM-DD". In the methods' examples, `quotes.csv` holds simulated US quotes of
    1 to 3 March 2021, and `warehouse` has fitted them with `nelson_siegel`.

    >>> warehouse = curvelib.Warehouse("warehouse")
    >>> warehouse.home.name
    'warehouse'
    """

    def __init__(self, home: PathLike | None = None) -> None:
        self._home = Home.locate(home)

    @property
    def home(self) -> Path:
        """The home folder, as an absolute path."""
        return self._home.path

    def ingest(
        self, market: str, files: Files, *, date: DateLike | None = None, progress: Progress | None = None
    ) -> RunSummary:
        """Read, validate and store files, and publish their quotes. Nothing is fitted.

        Args:
            market: A built-in market, or one of `curvelib.toml`.
            files: One path or several: terms, quotes or par rates. A refused file does not raise, or stop the others.
            date: The trade date of a file that has none.
            progress: Called with a stage's label, the amount done and the total.

        >>> summary = curvelib.Warehouse("another").ingest("us", "quotes.csv")
        >>> summary.files[0].status, summary.files[0].stored_rows
        ('stored', 45)
        """
        paths, assumed_date = as_paths(files), as_optional_date(date)
        run = start_run(self._home, market, model_names=[])
        return run_locally(run, paths, assumed_date=assumed_date, progress=progress or silent)

    def run(
        self,
        market: str,
        files: Files = (),
        *,
        date: DateLike | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        models: str | Iterable[str] | None = None,
        jobs: int | None = None,
        force: bool = False,
        progress: Progress | None = None,
    ) -> RunSummary:
        """Ingest the files, fit every date whose inputs or settings changed, and publish.

        A refused file or a day with no curve does not raise: see `RunSummary.succeeded`.

        Args:
            market, files, progress: As for `ingest`. With no files, the stored quotes are fitted.
            date: Fit this date alone. It also dates a file that has none.
            start, end: Fit this range of dates, with both ends included. Either may be left open.
            models: Names, as a list or as "a,b"; by default all of the market's. Other models' fits stay.
            jobs: The most worker processes to use; by default one for each core.
            force: Refit dates that have not changed too.

        >>> warehouse = curvelib.Warehouse("warehouse")
        >>> warehouse.run("us", start="2021-03-02", models="mcculloch", jobs=1).fitted_dates
        (datetime.date(2021, 3, 2), datetime.date(2021, 3, 3))
        >>> warehouse.run("us", start="2021-03-02", models="mcculloch", jobs=1).fitted_dates
        ()
        """
        paths, day = as_paths(files), as_optional_date(date)
        if day and (start or end):
            raise ConfigError("give one date or a range of dates, not both")
        dates = DateRange(*as_date_range(day or start, day or end))
        job_count = _job_count(jobs)
        return run_locally(
            start_run(self._home, market, as_model_names(models), dates=dates, force=force),
            paths,
            assumed_date=day,
            jobs=job_count,
            progress=progress or silent,
        )

    def fetch(
        self,
        market: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        models: str | Iterable[str] | None = None,
        jobs: int | None = None,
        progress: Progress | None = None,
        announce: Callable[[str], None] | None = None,
    ) -> RunSummary:
        """Download what the market lacks from its source, and then fit or import it. See docs/sources.md.

        A publisher's fault does not raise: see `RunSummary.failure`.

        Args:
            market: One that has a source.
            start, end: By default from the latest stored day, or from 30 days ago in a new market, until today.
            models, jobs, progress: As for `run`.
            announce: Called with the source's credit and terms before its first download. By default they are logged.

        Raises:
            ConfigError: The market has no source.

        >>> warehouse = curvelib.Warehouse("warehouse")
        >>> warehouse.fetch("us_par", start="2021-03-01", end="2021-03-02", models="bootstrap").fitted_dates
        (datetime.date(2021, 3, 1), datetime.date(2021, 3, 2))
        """
        from curvelib.fetching.taking import fetch_locally

        dates, names = DateRange(*as_date_range(start, end)), as_model_names(models)
        return fetch_locally(self._home, market, dates, names, _job_count(jobs), progress or silent, announce)

    def import_curves(
        self, market: str, file: PathLike, *, compounding: str | None = None, date: DateLike | None = None
    ) -> RunSummary:
        """Store a publisher's zero curves or Svensson parameters as given, under the model `imported`, and publish.

        Args:
            market: One that has no quotes. Its conventions give the settlement dates and the par rates.
            file: A row to each date and tenor, a column to each tenor, or a row of parameters to each date.
            compounding: That of the file's rates: "continuous", which is assumed, "annual" or "semiannual".
            date: The date of a file that has none.

        >>> _ = Path("zeros.csv").write_text("date,years,zero_pct\\n2021-03-01,2,1.5\\n2021-03-01,10,2.5\\n")
        >>> warehouse = curvelib.Warehouse("another")
        >>> warehouse.import_curves("de", "zeros.csv", compounding="continuous").succeeded
        True
        >>> float(warehouse.curve("de", "2021-03-01").zero_pct(10).round(6))
        2.5
        """
        run = start_run(self._home, market, model_names=[])
        return import_curves(run, Path(file), compounding, as_optional_date(date))

    def retract(
        self, market: str, file: PathLike, *, date: DateLike | None = None, progress: Progress | None = None
    ) -> RunSummary:
        """Withdraw an ingested file, refit what it touched, and publish.

        Args:
            market, progress: As for `ingest`.
            file: Its path or, if the file is gone, its name or the first eight or more characters of its hash.
            date: The date that it was given when it was ingested, if any.

        Raises:
            InputError: No file in force matches, or several do.

        >>> curvelib.Warehouse("warehouse").retract("us", "quotes.csv").files[0].status
        'retracted'
        """
        stored_markets.refuse_unconfigured(self._home, [market])
        return retract_file(
            self._home, market, Path(file), as_optional_date(date), core_count(), progress or silent
        )

    def release(
        self,
        market: str,
        date: DateLike | None = None,
        reason: str = "",
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        file: PathLike | None = None,
    ) -> None:
        """Accept what is held, refit what that changes, and publish. A day's release lapses if its quotes change.

        Args:
            market: The market's name.
            date: A held day, or one to which a change is held.
            reason: Why it can be trusted. The views `curve_verdicts` and `findings` show this.
            start, end: In place of `date`, all such days in this range.
            file: In place of `date`, all that is held of this file, named as for `retract`.
                A retracted one is put back.

        Raises:
            FitError: Nothing of it is held.

        >>> curvelib.Warehouse("warehouse").release("us", "2021-03-02", "checked with the dealer")
        Traceback (most recent call last):
        curvelib.errors.FitError: us is not held on 2021-03-02: its verdict is pass
        """
        if sum(map(bool, (date, start or end, file))) != 1 or bool(start) != bool(end):
            raise ConfigError("name what to release: a date, both ends of a range, or a file")
        what = (
            Path(file) if file else DateRange(as_optional_date(date or start), as_optional_date(date or end))
        )
        release(self._home, market, what, reason, core_count())

    def sql(self, text: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Query the published store, read-only.

        Args:
            text: DuckDB SQL, over the views and macros of docs/sql.md.
            parameters: A sequence that fills each `?`, or a mapping that fills each `$name`.

        Raises:
            ConfigError: The query is wrong, or would write.

        >>> warehouse = curvelib.Warehouse("warehouse")
        >>> warehouse.sql("SELECT round(zero_rate(?, ?, 10), 2) AS zero_pct", ["us", "2021-03-01"])
           zero_pct
        0      3.74
        """
        with query(self._home, text, parameters) as result:
            return result.df()

    def status(self) -> pd.DataFrame:
        """One row for each market: its latest curve, and counts of gaps, failures and quarantined rows.

        `is_configured` is false for a market that has left `curvelib.toml`, and missing if that file has an error.

        >>> curvelib.Warehouse("warehouse").status()[["market", "curve_count", "best_model", "is_configured"]]
          market  curve_count     best_model  is_configured
        0     us            3  nelson_siegel           True
        """
        with open_published(self._home) as database:
            markets = database.run("status/markets").df()
        try:
            is_configured = markets["market"].isin(list(load_config(self._home).markets))
        except ConfigError:
            is_configured = pd.Series(pd.NA, index=markets.index)
        return markets.assign(is_configured=is_configured.astype("boolean"))

    def report(
        self, market: str | None = None, *, date: DateLike | None = None, out: PathLike | None = None
    ) -> Path:
        """Write one self-contained HTML report, and return its path.

        Args:
            market: By default every market.
            date: By default that of each market's latest curve.
            out: By default a file in the home's `reports` folder.

        >>> curvelib.Warehouse("warehouse").report("us").name
        'report-us.html'
        """
        from curvelib.report import write_report

        return write_report(self._home, market, as_optional_date(date), Path(out) if out else None)

    def curve(self, market: str, date: DateLike, model: str = "best") -> Curve:
        """Load a stored curve exactly as it was fitted.

        Args:
            market: The market's name.
            date: The trade date. The curve's times are years from that date's settlement.
            model: A model's name, or "best" for the one chosen on that date.

        Raises:
            FitError: There is no such fit, or it was rejected, failed or is held. The message gives the reason.

        >>> curvelib.Warehouse("warehouse").curve("us", "2021-03-01").zero_pct([2, 10]).round(2)
        array([2.86, 3.74])
        """
        with open_published(self._home) as database:
            fit = published_fit(database, market, as_date(date), model)
        return replace(curve_from_json(fit["curve_state"]), settlement_date=fit["settlement_date"])

    def value(
        self,
        market: str | None,
        date: DateLike,
        holdings: pd.DataFrame | PathLike,
        *,
        since: DateLike | None = None,
        model: str = "best",
        key_tenors: Sequence[float] | None = None,
        parallel_bp: Sequence[float] = PARALLEL_BP,
        twists_bp: Sequence[float] = TWISTS_BP,
        key_shifts: KeyShifts | None = None,
        move: tuple[DateLike, DateLike] | None = None,
        sheet: str | None = None,
        prices: Prices = "quotes",
    ) -> Valuation:
        """Value a book of positions or trades, with its risk, its scenarios and its profit. See docs/holdings.md.

        It warns of each bond that a total leaves out, and of each column that it did not use.

        Args:
            market: None values each bond in the market that prices it, with a total for each currency.
            date, model: The curve, as for `curve`. A closed day takes the last trading day's.
            holdings: A frame or a file, with a bond's identifier and its face value in each row, and any trade's
                date and price.
            since: The earlier date from which to explain the profit.
            key_tenors: The key rates, in years. By default they reach the longest bond.
            parallel_bp, twists_bp: The sizes of the parallel shifts, and of the rises in the slope from 2 to 10 years.
            key_shifts: Scenarios of your own, such as {"belly": {5: 10, 7: 15}}: years, and the shift in bp.
            move: Two dates, between which the curve's move is another scenario.
            sheet: The sheet to read, if a workbook has several tables of holdings.
            prices: "quotes" takes a bond's quote where it has one, and else its mark. "marks" takes its mark.

        Raises:
            FitError: One of the dates has no curve, in any of the book's markets.
            InputError: The holdings cannot be read, or none of them is in a market.

        >>> book = pd.DataFrame({"bond_id": ["B2026", "B2031"], "face": [2e6, -1e6]})
        >>> valued = curvelib.Warehouse("warehouse").value("us", "2021-03-03", book, since="2021-03-01")
        >>> valued.risk["bond_id"].tolist(), bool(valued.profit["curve_move"].iloc[0] < 0)
        (['B2026', 'B2031', 'TOTAL'], True)
        """
        day, first_day = as_date(date), as_optional_date(since)
        if first_day and first_day > day:
            raise ConfigError(f"the profit cannot run from {first_day} back to {day}")
        moved = (as_date(move[0]), as_date(move[1])) if move else None
        book = read_holdings(holdings if isinstance(holdings, pd.DataFrame) else Path(holdings), sheet)
        request = Request(
            day, first_day, prices, model, key_tenors, parallel_bp, twists_bp, key_shifts or {}, moved
        )
        valuation = value_book(self._home, market, book, request)
        for note in valuation.notes:
            warnings.warn(note, stacklevel=2)
        return valuation

    def export(
        self,
        out: PathLike,
        market: str | None = None,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        model: str = "best",
    ) -> Path:
        """Write the published curves with their parameters, diagnostics and bonds, and return the path.

        Args:
            out: A workbook that ends in .xlsx, or else a folder for Parquet files by market and year.
            market: By default every market.
            start, end: The first and last dates. Either may be left open.
            model: A model's name, "best" or "all".

        >>> curvelib.Warehouse("warehouse").export("curves.xlsx", "us", start="2021-03-03").name
        'curves.xlsx'
        """
        export_curves(self._home, Path(out), market, *as_date_range(start, end), model)
        return Path(out)

    def rename_market(self, old: str, new: str) -> None:
        """Move all of a market's stored data to a new name, and publish.

        Args:
            old: The name under which the data is stored.
            new: A configured market that has no data yet. If its settings are those of `old`, nothing is refitted.

        >>> warehouse = curvelib.Warehouse("warehouse")
        >>> _ = (warehouse.home / "curvelib.toml").write_text('markets.treasuries.extends = "us"')
        >>> warehouse.rename_market("us", "treasuries")
        >>> list(warehouse.status()["market"])
        ['treasuries']
        """
        stored_markets.rename_market(self._home, old, new)

    def drop_market(self, market: str) -> Path:
        """Back up the store, remove all of a market's stored data, publish, and return the backup's path.

        Args:
            market: The name under which the data is stored. It need not be configured.

        >>> warehouse = curvelib.Warehouse("warehouse")
        >>> warehouse.drop_market("us").name
        'before-drop-us-....duckdb'
        >>> warehouse.status().empty
        True
        """
        return stored_markets.drop_market(self._home, market)


def _job_count(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise ConfigError("jobs must be at least 1")
    return jobs or core_count()
