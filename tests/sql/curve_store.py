"""A store of made-up curves, built straight from the .sql files."""

from dataclasses import dataclass

import duckdb
import numpy as np
import pyarrow as pa

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, is_business_day, settlement_dates
from curvelib.bonds.arrays import add_days
from curvelib.pipeline.curve_rows import CURVE_SCHEMA, CurveRows
from curvelib.resources import SQL_FOLDER
from curvelib.store import Database
from curvelib.store.conventions import store_conventions

MIGRATIONS = sorted(SQL_FOLDER.glob("migrations/*.sql"))
DEFINITIONS = sorted(
    [*SQL_FOLDER.glob("macros/*.sql"), *SQL_FOLDER.glob("views/*.sql")], key=lambda f: f.name
)
FILLERS = {"DATE": "2000-01-01", "TIMESTAMP": "2000-01-01", "VARCHAR[]": "[]", "MAP(VARCHAR, BIGINT)": "{}"}


@dataclass(frozen=True)
class ClosedFormCurve:
    """Forward rate level + slope * exp(-t / 1.5), flat beyond the longest bond."""

    level: float = 0.05
    slope: float = -0.03
    longest_years: float = 20.1
    std_error_bp: float | None = None

    @property
    def end_years(self):
        return self.longest_years

    def forward_pct(self, years):
        return 100 * (self.level + self.slope * np.exp(-np.minimum(years, self.longest_years) / 1.5))

    def discount_factor(self, years):
        inside = np.minimum(years, self.longest_years)
        integral = self.level * inside - 1.5 * self.slope * np.expm1(-inside / 1.5)
        return np.exp(-integral - self.forward_pct(years) / 100 * (years - inside))

    def zero_pct(self, years):
        return -100 * np.log(self.discount_factor(years)) / years

    def knot_years(self):
        return np.empty(0)

    def forward_std_error_bp(self, years):
        return None

    def zero_std_error_bp(self, years):
        return None if self.std_error_bp is None else self.std_error_bp * years


def built_in(market):
    return Conventions(**BUILT_IN_CONVENTIONS[market])


def create_store(path=None):
    connection = duckdb.connect()
    if path:
        connection.execute(f"ATTACH '{path}' AS curves (STORAGE_VERSION 'v1.0.0'); USE curves")
    for file in MIGRATIONS + DEFINITIONS:
        connection.execute(file.read_text(encoding="utf-8"))
    return connection


def as_database(connection):
    """The connection, as the store's own functions take it."""
    database = Database.__new__(Database)
    database.connection = connection
    return database


def add_curve(connection, market, date, curve, conventions, model="smooth", is_best=True):
    """Stores the curve, and returns its settlement date."""
    day = np.datetime64(date, "D")
    settlement = settlement_dates(np.array([day]), conventions)[0]
    row = pa.Table.from_pylist([CurveRows(day, settlement, conventions).row(curve)], schema=CURVE_SCHEMA)
    connection.register("new_row", row)
    connection.execute(
        """INSERT INTO private.curves BY NAME
        SELECT ? AS curve_market, ? AS curve_day, ? AS curve_model, ? AS is_best_curve, * FROM new_row""",
        [market, day.item(), model, is_best],
    )
    connection.unregister("new_row")
    store_conventions(as_database(connection), conventions, [day.item()])
    _make_known(connection, market, model)
    return settlement


def _make_known(connection, market, model):
    """The macros refuse a market that has no file, and a model that was never fitted anywhere."""
    for table, column, name in [("files", "market", market), ("fits", "model", model)]:
        if not connection.execute(f"FROM private.{table} WHERE {column} = ?", [name]).fetchall():
            add_rows(connection, table, [{column: name}])


def add_rows(connection, table, rows, **shared):
    """Rows of a private table. A required column that they leave out gets a filler."""
    required = connection.execute(
        """SELECT column_name, data_type FROM duckdb_columns()
        WHERE schema_name = 'private' AND table_name = ? AND NOT is_nullable""",
        [table],
    ).fetchall()
    fillers = {name: FILLERS.get(kind, "0") for name, kind in required}
    connection.register("new_rows", pa.Table.from_pylist([fillers | shared | row for row in rows]))
    connection.execute(f"INSERT INTO private.{table} BY NAME FROM new_rows")
    connection.unregister("new_rows")


def add_calendar(connection, market, first_day, last_day, conventions):
    days = np.arange(np.datetime64(first_day), add_days(last_day, 1), np.timedelta64(1, "D"))
    rows = [{"business_date": day} for day in days[is_business_day(days, conventions)].tolist()]
    add_rows(connection, "business_days", rows, market=market)


def at_tenors(connection, expression, years):
    """An SQL expression in `years`, at each of them. NULL is NaN."""
    rows = connection.execute(
        f"SELECT {expression} FROM (SELECT unnest(?) AS years) ORDER BY years", [np.asarray(years).tolist()]
    ).fetchall()
    return np.array([value for (value,) in rows], dtype=float)
