"""A change refits just the dates and models that read it."""

import datetime
import shutil

import pytest

import curvelib
from curvelib.bonds import calendars
from curvelib.store import open_private
from tests.made_up import us_quotes, write

pytestmark = pytest.mark.slow

# Monday to Friday, and the next Monday.
DATES = ["2021-03-01", "2021-03-02", "2021-03-03", "2021-03-04", "2021-03-05", "2021-03-08"]
MODELS = ["nelson_siegel", "mcculloch"]
LOOKBACK = "lookback_days = 2\n"


class Market:
    def __init__(self, home, table):
        self.warehouse, self.table = curvelib.Warehouse(home), table

    def run(self, more="", files=(), models=MODELS):
        (self.warehouse.home / "curvelib.toml").write_text(f"[markets.us]\n{self.table}{more}")
        return self.warehouse.run("us", files, models=models, jobs=1)

    def refitted(self, more="", **options):
        return [str(day) for day in self.run(more, **options).fitted_dates]

    def column(self, query):
        return self.warehouse.sql(query).iloc[:, 0].tolist()

    def best(self):
        return set(self.column("SELECT model FROM fit_diagnostics WHERE is_best"))


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A fresh copy of a home that was fitted under a market's table."""
    quotes = us_quotes(DATES, noise=0.01)
    quotes = quotes[(quotes["bond_id"] != "B2025") | (quotes["date"] == DATES[1])]
    file, homes = write(quotes, tmp_path_factory.mktemp("files") / "quotes.csv"), {}

    def copy(table=""):
        if table not in homes:
            homes[table] = tmp_path_factory.mktemp("fitted")
            Market(homes[table], table).run(files=file)
        return Market(shutil.copytree(homes[table], tmp_path_factory.mktemp("copy") / "home"), table)

    return copy


def exclude(bond_id, dates="", reason="odd"):
    return f'exclude = [{{ bond_id = "{bond_id}", reason = "{reason}"{dates} }}]\n'


def test_an_exclusion_refits_its_own_dates_and_a_new_reason_none(fitted):
    market, one_day = fitted(), f", from = {DATES[2]}, to = {DATES[2]}"
    assert market.refitted(exclude("B2031", one_day)) == [DATES[2]]
    assert market.refitted(exclude("B2031", one_day, "bought back")) == []
    reasons = market.column("SELECT exclusion_reason FROM bond_quotes WHERE exclusion_reason IS NOT NULL")
    assert reasons == ["excluded in the settings: bought back"]
    # The first bond comes back, and the second is quoted on one date alone.
    assert market.refitted(exclude("B2025")) == DATES[1:3]


def test_an_exclusion_refits_the_dates_whose_lookback_holds_the_quote(fitted):
    market = fitted(LOOKBACK)
    assert market.refitted(exclude("B2031", f", from = {DATES[1]}, to = {DATES[1]}")) == DATES[1:4]
    assert market.refitted() == DATES[1:4]
    # Not quoted that day, but its quote of the day before would be carried.
    assert market.refitted(exclude("B2025", f", from = {DATES[2]}, to = {DATES[2]}")) == [DATES[2]]


def test_best_is_chosen_again_with_no_refit(fitted):
    market = fitted()
    assert market.best() == {"nelson_siegel"}
    assert market.refitted('preference = ["mcculloch"]\nbest_margin_pct = 1e6\n') == []
    assert market.best() == {"mcculloch"} == set(market.column("SELECT model FROM bond_marks"))
    assert market.refitted("[models.mcculloch]\ncompetes = false\n") == []
    assert market.best() == {"nelson_siegel"}
    assert market.column("SELECT count(*) FROM curve_revisions") == [0]


def test_a_model_that_is_no_longer_configured_is_kept_and_does_not_compete(fitted):
    market, rules = fitted(), 'preference = ["own"]\nbest_margin_pct = 1e6\n'
    market.run(rules + '[models.own]\nfamily = "mcculloch"\ncompetes = true\n', models=["own"])
    assert market.best() == {"own"}
    assert market.refitted(rules) == []
    assert "own" not in market.best()
    assert market.column("SELECT count(*) FROM fit_diagnostics WHERE model = 'own'") == [len(DATES)]
    assert market.refitted('models = ["mcculloch"]\n', models=None) == []
    assert market.best() == {"mcculloch"}


def test_an_option_refits_only_the_models_that_read_it(fitted):
    market, models = fitted(LOOKBACK), [*MODELS, "pooled"]
    market.run(models=models)
    more = "drift_bp = 5\n"
    assert list(market.run(more, models=models).fit_counts) == ["pooled"]
    more += "half_weight_days = 3\n"
    assert list(market.run(more, models=models).fit_counts) == MODELS
    more += 'model_settings.mcculloch.weighting = "price"\n'
    assert list(market.run(more, models=models).fit_counts) == ["mcculloch"]


def test_a_holiday_refits_the_date_whose_settlement_it_moves(fitted):
    market = fitted()
    assert market.refitted("holidays = [2019-07-09, 2030-01-08]\nmin_years = 0.25\n") == []
    assert market.refitted("holidays = [2021-03-09]\n") == [DATES[-1]]


def test_a_distant_holiday_counts_where_it_moves_payments(fitted):
    market = fitted('payment_roll = "following"\n')
    assert market.refitted("holidays = [2019-07-09]\n") == []
    assert market.refitted("holidays = [2030-05-15]\n") == DATES


def test_an_upgrade_of_the_holidays_package_is_noticed(fitted, monkeypatch):
    market, released = fitted(), calendars.public_holidays
    monkeypatch.setattr(
        calendars, "public_holidays", lambda *code: (*released(*code), datetime.date(2021, 3, 9))
    )
    calendars._calendar.cache_clear()
    try:
        assert market.refitted() == [DATES[-1]]
    finally:
        calendars._calendar.cache_clear()


def test_a_new_empty_column_changes_no_hash(fitted, tmp_path):
    market = fitted()
    with open_private(market.warehouse._home) as database:
        database.connection.execute("ALTER TABLE private.input_rows ADD COLUMN future_field DOUBLE")
    # A file of terms has every date hashed again.
    terms = tmp_path / "terms.csv"
    terms.write_text("bond_id,maturity_date,coupon_pct\nUNQUOTED,2040-05-15,3\n")
    assert market.refitted(files=terms) == []
