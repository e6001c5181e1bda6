import numpy as np
import pytest

from curvelib import bonds
from curvelib.bonds import Conventions
from curvelib.errors import ConfigError
from tests.bonds.builders import dates, market


@pytest.mark.parametrize(
    ("name", "trade", "settlement"),
    [
        ("us", "2021-07-02", "2021-07-06"),
        ("us", "2021-07-03", "2021-07-06"),
        ("de", "2021-04-01", "2021-04-07"),
        ("tw", "2023-04-28", "2023-05-03"),
        ("br", "2021-02-12", "2021-02-12"),
        ("br", "2021-02-15", "2021-02-17"),
    ],
)
def test_settlement(name, trade, settlement):
    assert bonds.settlement_dates(dates(trade), market(name)) == dates(settlement)


def test_counting_back_from_a_closed_day():
    assert bonds.add_business_days(dates("2021-03-07"), -1, Conventions()) == dates("2021-03-05")


def test_a_missing_date_stays_missing():
    days = dates(["NaT", "2021-03-01"])
    assert np.isnat(bonds.settlement_dates(days, market("br"))).tolist() == [True, False]
    assert bonds.is_business_day(days, market("br")).tolist() == [False, True]


def test_a_user_adds_a_holiday():
    assert bonds.settlement_dates(dates("2021-03-01"), market("us", holidays=["2021-03-02"])) == dates(
        "2021-03-03"
    )


def test_each_row_counts_the_holidays_known_on_its_own_date():
    known_on = dates(["2022-06-01", "2024-06-03"])
    counts = bonds.business_days_between("2025-11-17", "2025-11-24", market("br"), known_on)
    assert counts.tolist() == [5, 4]
    assert [
        len(bonds.holidays_between("2025-11-17", "2025-11-24", market("br"), day)) for day in known_on
    ] == [0, 1]


def test_a_calendar_brings_its_own_weekend():
    friday_and_sunday = dates(["2021-03-05", "2021-03-07"])
    assert bonds.is_business_day(friday_and_sunday, Conventions(calendar="SA")).tolist() == [False, True]


def test_holiday_categories():
    bank_holiday = dates("2020-01-03")
    assert bonds.is_business_day(bank_holiday, Conventions(calendar="JP"))
    assert not bonds.is_business_day(
        bank_holiday, Conventions(calendar="JP", holiday_categories=["public", "bank"])
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"calendar": "Narnia"}, "unknown calendar 'Narnia'"),
        ({"calendar": "GB-XYZ"}, "has no region 'XYZ'"),
        ({"calendar": "JP", "holiday_categories": ["banks"]}, "did you mean 'bank'"),
        ({"day_count": "ACT/366"}, "day_count.*ACT/365F"),
        ({"coupon_frequency": 5}, "coupon_frequency"),
        ({"settlement_day": 1}, "did you mean 'settlement_days'"),
    ],
)
def test_a_wrong_setting_is_named(table, message):
    with pytest.raises(ConfigError, match=message):
        Conventions.from_table(table, "markets.x")


def test_a_market_states_its_own_weekend():
    conventions = Conventions(weekend=["friday", "saturday"], settlement_days=1)
    assert bonds.settlement_dates(dates("2021-03-04"), conventions) == dates("2021-03-07")


def test_taiwan_moves_labour_day_off_a_weekend():
    closed = dates(["2016-05-02", "2021-04-30", "2022-05-02", "2023-05-01"])
    assert not bonds.is_business_day(closed, market("tw")).any()
    assert bonds.is_business_day(dates(["2021-05-03", "2022-04-29", "2023-05-02"]), market("tw")).all()


def test_taiwan_settles_but_does_not_trade_before_the_lunar_new_year():
    days = np.arange("2021-01-01", "2024-01-01", dtype="datetime64[D]")
    settles_only = bonds.is_business_day(days, market("tw")) & ~bonds.is_trading_day(days, market("tw"))
    expected = ["2021-02-08", "2021-02-09", "2022-01-27", "2022-01-28", "2023-01-18", "2023-01-19"]
    assert days[settles_only].tolist() == dates(expected).tolist()
    assert bonds.settlement_dates(dates("2021-02-05"), market("tw")) == dates("2021-02-09")


def test_a_rule_for_an_unknown_holiday_is_refused():
    table = {"calendar": "TW", "non_trading_rules": [{"before": "Chinese New Yaer"}]}
    with pytest.raises(ConfigError, match="Chinese New Year"):
        Conventions.from_table(table, "[markets.x]")
