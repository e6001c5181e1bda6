"""Fit one day from a DataFrame."""

import datetime as dt
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from curvelib.api.arguments import DateLike, as_model_names, as_optional_date
from curvelib.checks.verdicts import VerdictName
from curvelib.config import Config, parse_config
from curvelib.errors import ConfigError, FitError, InputError
from curvelib.fields import PUBLISHED_DTYPES
from curvelib.home import Home
from curvelib.models import Curve, curve_from_json
from curvelib.pipeline import sequence
from curvelib.pipeline.audit import take_staged
from curvelib.pipeline.bases import given_base
from curvelib.pipeline.files.reading import ReadingSettings, stage_contents
from curvelib.pipeline.runs import DateRange, Run
from curvelib.pipeline.stages import STAGES, Choose, stage_versions
from curvelib.sources import Contents, read_frame
from curvelib.store import Database
from curvelib.store.migrations import in_memory_store

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_VIEWS = ("fit_diagnostics", "curve_parameters", "bond_fits", "bond_quotes")
_OF_A_STORE = ["run_id", "is_stale", "is_imported", "issue_rank"]


@dataclass(frozen=True, eq=False)
class DayFit:
    """Every model's fit to one day, as `fit` returns it.

    Each frame has the columns of the store's view of the same name, except those that need a store:
    `run_id`, `is_stale`, `issue_rank`, `file_id` and `source_file`. A column's name ends in its unit, and
    prices are per 100 face.

    Attributes:
        curve_date: The trade date.
        best_model: The name of the model chosen as best, or None if no competing fit is ok.
        fit_diagnostics: One row per model, whatever became of its fit.
        curve_parameters: One row per model and parameter.
        bond_fits: One row per model and bond. Errors are market minus model.
        bond_quotes: One row per bond quoted that day, priced and weighted.
        quarantined_rows: One row per input row that was left out, with the reason.
        verdict: "pass", "warn" or "held", as a run on the same rows would give, or None if no fit is ok.
            A held day keeps its curves here, so check this before using them.
        reasons: Why the verdict is not "pass", or None.

    Example:
        >>> import pandas as pd, curvelib
        >>> rates = pd.DataFrame({"tenor": ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y"], "par_rate_pct": 4.0})
        >>> day = curvelib.fit(rates, "us", date="2021-03-01", models="bootstrap")
        >>> day.fit_diagnostics[["model", "status", "bond_count"]].to_numpy().tolist()
        [['bootstrap', 'ok', 6]]
        >>> round(float(day.curve("bootstrap").zero_pct(5)), 2)  # 200 ln(1 + 4 / 200)
        3.96
    """

    curve_date: dt.date
    best_model: str | None
    fit_diagnostics: pd.DataFrame = field(repr=False)
    curve_parameters: pd.DataFrame = field(repr=False)
    bond_fits: pd.DataFrame = field(repr=False)
    bond_quotes: pd.DataFrame = field(repr=False)
    quarantined_rows: pd.DataFrame = field(repr=False)
    _fits: Mapping[str, Mapping[str, Any]] = field(repr=False)  # by model: status, reason and curve_state
    verdict: VerdictName | None = None
    reasons: str | None = None
    _par_frequency: int = field(default=1, repr=False)

    def curve(self, model: str = "best") -> Curve:
        """The model's curve. Raises FitError, with the reason, if it was rejected or failed."""
        name = self.best_model if model == "best" else model
        if name is None:
            reasons = "; ".join(
                f"{each}: {fit['reason'] or 'does not compete'}" for each, fit in self._fits.items()
            )
            raise FitError(f"there is no best curve ({reasons})")
        if name not in self._fits:
            raise FitError(f"{name} was not fitted: choose from {', '.join(self._fits)}")
        result = self._fits[name]
        if result["status"] != "ok":
            raise FitError(f"{name} is {result['status']}: {result['reason']}")
        return replace(curve_from_json(result["curve_state"]), settlement_date=result["settlement_date"])

    def plot(self, model: str = "best") -> "Figure":
        """A Plotly figure of the model's zero, forward and par curves, the quoted yields, and each bond's error.

        A notebook shows it. Elsewhere, call its `show()` or `write_html(path)`. Raises FitError as `curve` does.

        >>> import pandas as pd, curvelib
        >>> day = curvelib.fit(pd.read_csv("quotes.csv"), "us", date="2021-03-01", models="nelson_siegel")
        >>> day.plot().layout.title.text
        'us, 2021-03-01: nelson_siegel'
        """
        from curvelib.api.plotting import plot_day

        curve, name = self.curve(model), self.best_model if model == "best" else model
        title = f"{self.fit_diagnostics['market'].iloc[0]}, {self.curve_date}: {name}"
        errors = self.bond_fits.loc[self.bond_fits["model"] == name, ["bond_id", "is_used", "yield_error_bp"]]
        bonds = self.bond_quotes.merge(errors, on="bond_id")
        return plot_day(
            curve, bonds, title + (" (held)" if self.verdict == "held" else ""), self._par_frequency
        )


def fit(
    quotes: pd.DataFrame,
    market: str,
    *,
    date: DateLike | None = None,
    models: str | Iterable[str] | None = None,
    config: Mapping[str, Any] | None = None,
    base: Curve | None = None,
) -> DayFit:
    """Validate, weigh and fit one day's quotes, with no store.

    The steps are those of `curvelib run` on the same rows in one file, on a store in memory.
    It warns when it leaves a row out, has to decide how a column is meant, or gives any verdict but "pass". The
    verdict is sharper if the rows include some earlier days.

    Args:
        quotes: Rows in the plain layout, with prices per 100 face, and coupons and yields in percent. A bond's
            terms may be on its quote, or on a row of their own that has no date and no price. In a market
            with a look-back, include the earlier days.
        market: The name of a built-in market, such as "us", or of one in `config`.
        date: The day to fit, if there are several. It also dates the rows if they have no date column.
        models: Model names, as a list or joined by commas. The market's own models by default.
        config: Settings, in the form of curvelib.toml.
        base: For a market that sets `spread_to`, that market's curve of the day, from `Warehouse.curve` or
            `DayFit.curve`.

    Raises:
        InputError: The frame cannot be read, or has no usable quote for the day.
        ConfigError: The market, a model or a setting is wrong.

    Example:
        >>> import pandas as pd, curvelib
        >>> ids = ["A", "B", "C", "D", "E"]
        >>> maturities = [f"{year}-03-02" for year in (2022, 2023, 2026, 2028, 2031)]
        >>> terms = pd.DataFrame({"bond_id": ids, "maturity_date": maturities, "coupon_pct": 3.0})
        >>> prices = pd.DataFrame({"date": "2021-03-01", "bond_id": ids, "clean_price": 100.0})
        >>> day = curvelib.fit(pd.concat([terms, prices]), "us", models="bootstrap")
        >>> round(float(day.curve("bootstrap").par_pct(5, 2)), 2)
        3.0
    """
    parsed, day = parse_config(config or {}), as_optional_date(date)
    settings = parsed.market(market)
    contents = read_frame(quotes, settings.conventions, settings.reading, day)
    if bool(settings.origin.spread_to) != (base is not None):
        raise ConfigError("give base= if the market sets spread_to, and only then")
    dates = [day] if day else contents.rows["quote_date"].dropna().dt.date.unique().tolist()
    base_curves = None if base is None else given_base(base, dates)
    result, notes = fit_contents(contents, parsed, market, day, as_model_names(models), base_curves)
    if len(result.quarantined_rows):
        notes.append(f"{len(result.quarantined_rows)} rows were left out: see quarantined_rows")
    if result.reasons:
        state = "would be held" if result.verdict == "held" else "would be published with a warning"
        notes.append(f"{result.curve_date} {state}: {result.reasons}")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return result


def fit_contents(
    contents: Contents,
    config: Config,
    market: str,
    day: dt.date | None,
    models: Iterable[str] | None = None,
    base_curves: pa.Table | None = None,
) -> tuple[DayFit, list[str]]:
    """Fit one day of a file that has been read, on a store in memory. Also gives the notes on the file."""
    versions = stage_versions(STAGES[: STAGES.index(Choose) + 1])
    with TemporaryDirectory() as folder, in_memory_store() as database:
        run = Run.of(Home(Path(folder)), config, market, models, versions)
        run = replace(run, store=database, base_curves=base_curves).saved()
        quarantined, notes = _store_rows(database, run, contents)
        day = day or _only_date(database)
        run = replace(run, dates=DateRange(day, day))
        sequence.work_and_load(run, sequence.plan(run))
        return _day_fit(database, run, day, quarantined), notes


def _store_rows(database: Database, run: Run, contents: Contents) -> tuple[pd.DataFrame, list[str]]:
    """Store the rows as a file, and return those that are left out, and the notes."""
    settings = ReadingSettings.of(run.settings)
    (path := run.folder / "quotes").touch()
    take_staged(
        run, [staged := stage_contents(path, "frame", contents, settings, run.folder, run.started_at)]
    )
    with database.registered_tables(
        {"frame_rows": contents.rows[["row_number", "raw"]].drop_duplicates("row_number")}
    ):
        left_out = database.arrow("one_day/left_out").to_pandas(date_as_object=False)
    if not database.records("one_day/dates"):
        raise InputError(
            f"no quote is usable: {left_out['reason'].iloc[0] if len(left_out) else 'there are none'}"
        )
    return pd.DataFrame(left_out), list(staged.notes)


def _only_date(database: Database) -> dt.date:
    dates: list[dt.date] = [day for (day,) in database.run("one_day/dates").fetchall()]
    if len(dates) > 1:
        raise InputError(f"the quotes run from {dates[0]} to {dates[-1]}: choose one day with date=")
    return dates[0]


def _day_fit(database: Database, run: Run, day: dt.date, quarantined: pd.DataFrame) -> DayFit:
    models = list(run.models)
    views = {
        name: database.arrow(f"one_day/{name}", day=day, models=models)
        .to_pandas()
        .drop(columns=_OF_A_STORE, errors="ignore")
        for name in _VIEWS
    }
    quotes = views["bond_quotes"]
    views["bond_quotes"] = quotes.astype(PUBLISHED_DTYPES)
    fits = {fit["model"]: fit for fit in database.records("one_day/fits", models=models)}
    if not fits or (views["bond_quotes"]["yield_pct"].isna().all() and views["bond_fits"].empty):
        raise InputError(f"there are no usable quotes for {day}")
    (verdict,) = database.records("verdicts/one_day", market=run.market, curve_date=day) or [{}]
    return DayFit(
        day,
        next((name for name, fit in fits.items() if fit["is_best"]), None),
        **views,
        quarantined_rows=quarantined,
        _fits=fits,
        _par_frequency=run.settings.conventions.yield_frequency,
        **verdict,
    )
