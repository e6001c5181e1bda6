"""One book as a desk keeps it: at quotes, with trades, in several markets, and on closed days."""

import io

import pandas as pd
import pytest
import QuantLib as ql

import curvelib
from curvelib import ConfigError, FitError, InputError
from curvelib.config import parse_config
from curvelib.sources.holdings import read_holdings
from tests.desk import gilts
from tests.desk.gilts import AFTER, BEFORE, EX_DIVIDEND, LATER_EX_DIVIDEND, ql_bond, ql_date
from tests.made_up import true_zero_pct, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PARTS = ["carry", "roll_down", "curve_move", "spread_move", "index_move"]
TERMS = gilts.terms().set_index("bond_id")
TRADES = f"""trade_date,bond_id,side,face,price
2020-11-02,G2025,buy,3000000,91.5
2021-02-24,G2025,sell,1000000,96.25
{EX_DIVIDEND},G2025,sell,2000000,96.4
{LATER_EX_DIVIDEND},G2031,buy,5000000,99.1
2021-02-23,G2030,sell,4000000,97.0
2021-02-23,G2021,buy,2000000,100.02
2021-03-10,G2034,buy,7000000,90
"""


def frame(text):
    return pd.read_csv(io.StringIO(text))


def settlement(day):
    return ql.UnitedKingdom().advance(ql_date(day), 1, ql.Days)


def dirty(bond_id, day, clean_price):
    bond = ql_bond(TERMS.at[bond_id, "maturity_date"], TERMS.at[bond_id, "coupon_pct"], "uk")
    return clean_price + bond.accruedAmount(settlement(day))


def quoted_dirty(bond_id, day):
    """From the file's yield alone."""
    yield_pct = gilts.quotes().set_index(["date", "bond_id"]).at[(day, bond_id), "yield_pct"]
    bond = ql_bond(TERMS.at[bond_id, "maturity_date"], TERMS.at[bond_id, "coupon_pct"], "uk")
    return bond.dirtyPrice(yield_pct / 100, bond.dayCounter(), ql.Compounded, ql.Semiannual, settlement(day))


def test_a_bond_is_valued_at_its_quote_and_else_at_its_mark(desk):
    book = pd.DataFrame({"bond_id": ["G2030", "UNQUOTED"], "face": 100.0})
    marks = desk.sql("FROM bond_marks WHERE curve_date = ?", [AFTER]).set_index("bond_id")["dirty_price"]
    at_quotes, at_marks = (
        desk.value("uk", AFTER, book, prices=each).risk[:2] for each in ("quotes", "marks")
    )
    assert at_quotes["price_source"].tolist() == ["quote", "mark"]
    assert at_quotes["market_value"].tolist() == pytest.approx(
        [quoted_dirty("G2030", AFTER), marks["UNQUOTED"]]
    )
    assert at_marks["price_source"].tolist() == ["mark", "mark"]
    assert at_marks["market_value"].tolist() == pytest.approx(marks[book["bond_id"]].tolist())
    assert abs(marks["G2030"] - quoted_dirty("G2030", AFTER)) > 1e-3
    with pytest.raises(ConfigError, match="quotes or marks"):
        desk.value("uk", AFTER, book, prices="mids")


@pytest.mark.slow
def test_trades_make_what_their_own_prices_and_the_quotes_say(desk):
    valued = desk.value("uk", AFTER, frame(TRADES), since=BEFORE)
    profit = valued.profit.set_index("bond_id")
    expected = {
        # Closed. The part that was sold ex-dividend keeps its coupon.
        "G2025": 1e4 * dirty("G2025", "2021-02-24", 96.25)
        + 2e4 * (dirty("G2025", EX_DIVIDEND, 96.4) + 2.25 / 2)
        - 3e4 * quoted_dirty("G2025", BEFORE),
        # Bought ex-dividend, on a day with no quote.
        "G2031": 5e4 * (quoted_dirty("G2031", AFTER) - dirty("G2031", LATER_EX_DIVIDEND, 99.1)),
        "G2030": -4e4 * (quoted_dirty("G2030", AFTER) - dirty("G2030", "2021-02-23", 97.0)),
        "G2021": 2e4 * (100 + 4.25 / 2 - dirty("G2021", "2021-02-23", 100.02)),
        "G2034": 0,
    }
    assert profit["profit"].to_dict() == pytest.approx(
        {**expected, "TOTAL": sum(expected.values())}, abs=0.01
    )
    assert profit[PARTS].sum(axis=1).tolist() == pytest.approx(profit["profit"].tolist(), abs=1e-6)
    change = profit["end_value"] - profit["start_value"]
    assert (change + profit["cash_received"]).tolist() == pytest.approx(profit["profit"].tolist())
    risk = valued.risk.set_index("bond_id")
    assert risk["face"].dropna().to_dict() == {
        "G2021": 2e6,
        "G2025": 0,
        "G2030": -4e6,
        "G2031": 5e6,
        "G2034": 0,
    }
    assert risk.at["TOTAL", "market_value"] == pytest.approx(profit.at["TOTAL", "end_value"])
    assert f"1 trade after {AFTER} did not count" in valued.notes

    in_sql = desk.sql(
        "WITH book AS (SELECT unnest($rows, recursive := true)) FROM holdings_profit('uk', $since, $day, 'book')",
        {"rows": frame(TRADES).to_dict("records"), "since": BEFORE, "day": AFTER},
    )
    assert in_sql.set_index("bond_id")["profit"].to_dict() == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
def test_a_closed_position_does_not_depend_on_later_days(desk):
    book = frame(TRADES).query("bond_id == 'G2025'")
    early, late = (desk.value("uk", day, book, since=BEFORE).profit.iloc[0] for day in (EX_DIVIDEND, AFTER))
    assert early[PARTS].tolist() == pytest.approx(late[PARTS].tolist())
    assert (early["cash_pending"], late["cash_pending"]) == pytest.approx((2e4 * 2.25 / 2, 0))


def test_a_trade_may_give_its_own_settlement_or_a_dirty_price(desk):
    book = frame(
        "trade_date,settlement_date,bond_id,face,price,dirty_price\n"
        "2021-02-23,2021-03-01,G2030,100,97,\n2021-02-23,,G2034,100,,101\n"
    )
    cash = desk.value("uk", AFTER, book, since=BEFORE).profit["cash_from_trades"]
    assert cash[:2].tolist() == pytest.approx([-dirty("G2030", "2021-02-26", 97), -101])


def test_a_trade_that_settles_after_a_coupon_in_the_closing_price_does_not_gain_it(desk):
    day, settles = "2021-02-23", "2021-03-08"
    book = frame(f"trade_date,settlement_date,bond_id,face,price\n{day},{settles},G2025,100,96\n")
    paid = 96 + ql_bond("2025-03-07", 2.25, "uk").accruedAmount(ql_date(settles))
    profit = desk.value("uk", day, book, since=BEFORE).profit.iloc[0]
    assert profit["profit"] == pytest.approx(quoted_dirty("G2025", day) - 2.25 / 2 - paid)


def test_the_usual_settlement_date_gives_the_same_parts_whether_it_is_stated_or_not(desk):
    text = "trade_date,settlement_date,bond_id,face,price\n"
    text += "2021-02-23,2021-03-01,G2030,100,97\n2021-02-23,{},G2030,50,98\n"
    stated, blank = (
        desk.value("uk", AFTER, frame(text.format(usual)), since=BEFORE).profit.loc[0, PARTS].tolist()
        for usual in ("2021-02-24", "")
    )
    assert blank == pytest.approx(stated, abs=1e-12)


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("2021-03-01,G2030,100,", "has no price"),
        ("2021-03-01,G2030,100,970", "has a price of 970"),
        ("2021-03-01,G2030,100,3.7", "has a price of 3.7"),
        (f"{AFTER},G2021,100,100", "does not settle before"),
        ("someday,G2030,100,97", "no face"),
    ],
)
def test_a_trade_that_cannot_be_priced_is_named(desk, row, problem):
    book = frame(f"trade_date,bond_id,face,price\n{row}\n2021-03-01,G2034,100,95\n")
    profit = desk.value("uk", AFTER, book, since=BEFORE).profit
    assert problem in profit.at[0, "problem"]
    assert profit["profit"].isna().tolist() == [True, False, False]
    assert profit.at[2, "problem"] == f"leaves out {book.at[0, 'bond_id']}"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("bond_id,face,Cost Price\nA,1,99\n", "with no trade dates, these columns were not used: Cost Price"),
        (
            "trade_date,bond_id,face,price,Fees,Coupon\n2021-03-01,A,1,99,5,2\n",
            "these columns were not used: Fees",
        ),
        ("Date,bond_id,face,price\n2021-03-01,A,1,99\n", "Date was read as the trade date"),
        ("trade_date,bond_id,face,price\n,A,1,99\n2021-03-01,A,1,99\n", "row 2 has no trade date"),
    ],
)
def test_no_column_that_could_change_the_answer_is_ignored_in_silence(tmp_path, text, note):
    (tmp_path / "book.csv").write_text(text)
    (found,) = read_holdings(tmp_path / "book.csv").notes
    assert found.startswith(note)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,bond_id,Position\n2021-03-01,A,1\n2021-03-02,A,1\n", "several dates"),
        ("as of,bond_id,face\n2021-03-01,A,1\n2021-03-02,A,1\n", "several dates"),
        ("trade date,bond_id,face,price\n02/03/2021,A,1,99\n", "day first or month first: write dates as"),
    ],
)
def test_an_ambiguous_book_is_refused(tmp_path, text, message):
    (tmp_path / "book.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_holdings(tmp_path / "book.csv")


def test_a_blotter_is_read_as_a_broker_writes_it(tmp_path):
    text = "Trade Date;CUSIP;B/S;Nominal;Trade Price\n23.02.2021;A;Sold;1.500.000;99-16\n24.02.2021;A;B;250k;100-08+\n"
    (tmp_path / "book.csv").write_text(text)
    lots = read_holdings(tmp_path / "book.csv").lots
    assert lots[["face", "price"]].to_numpy().tolist() == [[-1.5e6, 99.5], [250e3, 100 + 8.5 / 32]]
    assert lots["trade_date"].dt.day.tolist() == [23, 24]


@pytest.mark.parametrize(
    ("text", "faces"),
    [
        ("Trade Date,CUSIP,Type,Par,Price\n2021-03-01,A,Buy,5,99\n2021-03-02,A,Sell,5,99\n", [5, -5]),
        ("trade_date,bond_id,Long/Short,B/S,face\n2021-03-01,A,Long,B,5\n2021-03-02,A,Long,S,2\n", [5, -2]),
        ("trade_date,bond_id,face,Status\n2021-03-01,A,5,Cancelled\n2021-03-02,A,2,Settled\n", [2]),
        ("bond_id,face\nA,500M\nB,2MM\n", [5e5, 2e6]),
    ],
)
def test_a_sale_is_never_taken_for_a_purchase_nor_a_cancelled_trade_for_one_that_stands(
    tmp_path, text, faces
):
    (tmp_path / "book.csv").write_text(text)
    assert read_holdings(tmp_path / "book.csv").lots["face"].tolist() == faces


@pytest.mark.parametrize(
    "text",
    [
        f"Date,bond_id,face,price\n{AFTER},g2030,1,97\n{AFTER},G2034,1,97\n",
        "Settle Date,bond_id,B/S,face,price\n2021-03-01,g2030,B,1,97\n",
    ],
)
def test_a_file_that_may_or_may_not_be_trades_gives_its_value_and_no_profit(desk, text):
    assert desk.value("uk", AFTER, frame(text)).risk["problem"].isna().all()
    with pytest.raises(InputError, match="trade_date"):
        desk.value("uk", AFTER, frame(text), since=BEFORE)


@pytest.mark.slow
def test_a_first_coupon_that_turns_out_to_be_long_is_not_received(warehouse, tmp_path):
    """Until the short coupon's ex-dividend date, nothing in the quotes tells the two apart."""
    quotes = gilts.quotes().query("date in (@BEFORE, @AFTER)").merge(gilts.terms())
    is_new = quotes["bond_id"] == "G2025"
    quotes.loc[is_new, "issue_date"] = "2020-12-01"
    quotes.loc[is_new & (quotes["date"] == AFTER), "first_coupon_date"] = "2021-09-07"
    warehouse.run("uk", write(quotes, tmp_path / "quotes.csv"), models="nelson_siegel", jobs=1)
    book = pd.DataFrame({"bond_id": ["G2023", "G2025"], "face": 100.0})
    cash = warehouse.value("uk", AFTER, book, since=BEFORE).profit["cash_received"]
    assert cash[:2].tolist() == pytest.approx([TERMS.at["G2023", "coupon_pct"] / 2, 0])


@pytest.mark.slow
def test_a_closed_day_takes_the_last_trading_day_and_a_missing_one_does_not(desk):
    book = pd.DataFrame({"bond_id": ["G2030"], "face": [100.0]})
    closed = desk.value("uk", "2021-03-07", book, since="2021-02-28", move=("2021-02-27", "2021-03-06"))
    opened = desk.value("uk", "2021-03-05", book, since=EX_DIVIDEND, move=(EX_DIVIDEND, "2021-03-05"))
    pd.testing.assert_frame_equal(closed.risk, opened.risk)
    pd.testing.assert_frame_equal(closed.profit, opened.profit)
    assert closed.scenarios["profit"].tolist() == opened.scenarios["profit"].tolist()
    assert "uk is closed on 2021-02-28, so its prices are those of 2021-02-26" in closed.notes
    with pytest.raises(FitError, match="no best curve for uk on 2021-03-12"):
        desk.value("uk", "2021-03-14", book)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """Simulated markets: two in dollars, one in pounds with a 50-year bond, and one with no currency."""
    folder = tmp_path_factory.mktemp("world")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text(
        '[markets.agency]\nextends = "us"\n[markets.pl]\nextends = "de"\ncalendar = "PL"\n'
    )
    # The US was closed on 15 February. `pl` has no quotes on the 16th, and none has any on the 17th.
    days = {"us": [12, 16, 18], "agency": [12, 16], "uk": [12, 15, 16], "pl": [12, 15]}
    for market, own_days in days.items():
        rows = [
            [
                f"2021-02-{day}",
                f"{market}{years}",
                f"{2021 + years}-05-15",
                3,
                true_zero_pct(years, 4 + day / 100),
            ]
            for day in own_days
            for years in (1, 2, 3, 5, 7, 10, 20, 49 if market == "uk" else 29)
        ]
        quotes = pd.DataFrame(rows, columns=["date", "bond_id", "maturity_date", "coupon_pct", "yield_pct"])
        quotes["bond_id"] = quotes["bond_id"].replace({"us1": "SHARED", "uk1": "SHARED"})
        assert warehouse.run(
            market, write(quotes, folder / f"{market}.csv"), models="bspline", jobs=1
        ).succeeded
    return warehouse


MIXED = pd.DataFrame(
    {"bond_id": ["us10", "agency5", "uk49", "pl2", "TYPO"], "face": [2e6, -1e6, 3e6, 4e6, 1]}
)


@pytest.mark.slow
def test_one_run_values_several_markets_with_a_total_for_each_currency(world):
    valued = world.value(None, "2021-02-15", MIXED, since="2021-02-12")
    alone = {
        market: world.value(market, "2021-02-15", MIXED[at : at + 1], since="2021-02-12")
        for at, market in enumerate(["us", "agency", "uk", "pl"])
    }
    for table, column in [
        ("risk", "market_value"),
        ("risk", "dv01_5y"),
        ("profit", "profit"),
        ("scenarios", "profit"),
    ]:
        totals = getattr(valued, table).query("is_total").tail(3)
        own = {market: getattr(each, table)[column].iloc[-1] for market, each in alone.items()}
        assert totals["currency"].fillna(totals["market"]).tolist() == ["GBP", "USD", "pl"]
        assert totals[column].tolist() == pytest.approx([own["uk"], own["us"] + own["agency"], own["pl"]])
        assert set(totals["problem"]) == {"leaves out TYPO"}
    dollars = valued.risk.query("is_total and currency == 'USD'").iloc[0]
    assert dollars["duration_years"] == pytest.approx(1e4 * dollars["dv01"] / dollars["market_value"])
    assert "us is closed on 2021-02-15, so its prices are those of 2021-02-12" in valued.notes


@pytest.mark.slow
def test_key_rates_reach_the_longest_bond(world):
    keys = world.value(None, "2021-02-12", MIXED).risk.set_index("bond_id").filter(regex=r"^dv01_.*y$")
    assert list(keys.columns[-3:]) == ["dv01_30y", "dv01_40y", "dv01_50y"]
    assert (keys.loc["uk49"].idxmax(), keys.at["us10", "dv01_50y"]) == ("dv01_50y", 0)
    shifted = world.value("uk", "2021-02-12", MIXED[2:3], key_shifts={"long": {30: -1}}).scenarios.iloc[-1]
    assert shifted["profit"] == pytest.approx(keys.at["uk49", "dv01_30y"], rel=0.005)
    assert "dv01_40y" not in world.value("us", "2021-02-12", MIXED[:1].assign(bond_id="us29")).risk


@pytest.mark.parametrize(
    ("columns", "market", "problem"),
    [
        ({}, None, "it is in uk and us"),
        ({"currency": ["gbp", "USD"]}, "uk", None),
        ({"market": ["US", None]}, "us", None),
        ({"currency": ["JPY", None]}, None, "the book has it in JPY"),
    ],
)
def test_a_bond_of_two_markets_is_never_guessed_at(world, columns, market, problem):
    book = pd.DataFrame({"bond_id": ["SHARED", "us10"], "face": 100.0, **columns})
    row = world.value(None, "2021-02-12", book).risk.set_index("bond_id").loc["SHARED"]
    assert row["market"] == market if market else row["problem"].startswith(problem)


@pytest.mark.slow
def test_the_command_values_the_rest_and_fails_if_a_market_has_no_curve(world, cli, tmp_path):
    book = write(MIXED[:4], tmp_path / "book.csv")
    done = cli("value", "--home", world.home, "--date", "2021-02-12", book, "--out", tmp_path / "book.xlsx")
    assert done.returncode == 0, done.stderr
    done = cli("value", "--home", world.home, "--date", "2021-02-16", "--since", "2021-02-12", book)
    assert done.returncode == 1
    assert "no best curve for pl on 2021-02-16" in done.stderr
    assert "USD" in done.stdout and "GBP" in done.stdout


def test_a_market_with_another_calendar_inherits_no_currency():
    tables = {"agency": {"extends": "us"}, "pl": {"extends": "de", "calendar": "PL"}}
    markets = parse_config({"markets": tables}).markets
    currencies = {name: markets[name].origin.currency for name in ["agency", "pl", "uk_real"]}
    assert currencies == {"agency": "USD", "pl": None, "uk_real": "GBP"}
