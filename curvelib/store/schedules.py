"""Store the payments of quoted and marked bonds, so that SQL reads them and never works them out a second time."""

import json
from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, Terms, cash_flows
from curvelib.quotes.exclusions import PLAIN_TYPES
from curvelib.store.conventions import conventions_id, store_conventions
from curvelib.store.database import Database

# Every payment of every quote on this many dates is in memory at once.
_DATES_AT_ONCE = 64


def store_schedules(
    database: Database, market: str, conventions: Conventions, curve_dates: Sequence[date]
) -> None:
    """Bring conventions and payments up to date for dates that were just loaded, in the caller's transaction."""
    store_conventions(database, conventions, curve_dates)
    _store_payments(database, market, conventions, curve_dates, "schedules/quoted_bonds")


def store_unquoted_schedules(
    database: Database, market: str, conventions: Conventions, curve_dates: Sequence[date], terms: pa.Table
) -> None:
    """The same for bonds that were just marked and have no quote. `terms` is the result of marks/terms."""
    with database.registered_tables({"mark_terms": terms}):
        _store_payments(database, market, conventions, curve_dates, "schedules/unquoted_bonds")


def _store_payments(
    database: Database, market: str, conventions: Conventions, curve_dates: Sequence[date], bonds_sql: str
) -> None:
    in_order = sorted(set(curve_dates))
    for first in range(0, len(in_order), _DATES_AT_ONCE):
        dates = in_order[first : first + _DATES_AT_ONCE]
        chosen = {"market": market, "curve_dates": dates, "first_date": dates[0], "last_date": dates[-1]}
        bonds = database.arrow(bonds_sql, **chosen)
        if len(bonds):
            staged = bonds.append_column("payments", _payments(bonds, conventions))
            with database.registered_tables({"staged_schedules": staged}):
                database.run("schedules/store", **chosen)


def fill_from_format_1(database: Database) -> None:
    """Give an upgraded store its conventions and payments, from the settings that its runs recorded."""
    for fits in database.records("schedules/format_1_fits"):
        settings = json.loads(fits["market_settings"])
        conventions = Conventions.model_validate(
            {key: value for key, value in settings.items() if key in Conventions.model_fields}
        )
        dates = fits["curve_dates"]
        ids = [conventions_id(conventions, day) for day in dates]
        by_run = pa.table({"run_id": fits["run_ids"], "curve_date": dates, "conventions_id": ids})
        with database.registered_tables({"run_conventions": by_run}):
            database.run("schedules/format_1_curves")
        store_conventions(database, conventions, dates)
        store_schedules(database, fits["market"], conventions, fits["priced_dates"])
        terms = database.arrow("marks/terms", market=fits["market"], bond_types=list(PLAIN_TYPES))
        store_unquoted_schedules(database, fits["market"], conventions, fits["priced_dates"], terms)


def _payments(bonds: pa.Table, conventions: Conventions) -> pa.Array:
    """A list of {payment_date, amount} for each row of a bond's terms on a date."""
    columns = {name: bonds[name].to_numpy() for name in bonds.column_names}
    terms = Terms.from_columns(columns)
    flows = cash_flows(terms, columns["curve_day"], columns["settlement_date"], conventions)
    payments = pa.StructArray.from_arrays([flows.payment_dates, flows.amounts], ["payment_date", "amount"])
    return pa.ListArray.from_arrays(np.append(flows.first_payments, len(payments)), payments)
