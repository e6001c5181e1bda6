"""Each kind of fault, and each kind of honest market, in simulated quotes and with no store."""

import numpy as np
import pandas as pd
import pytest

from tests.made_up import true_zero_pct
from tests.verdicts.simulated import (
    DAYS,
    add,
    bonds,
    change,
    dirty,
    failed_checks,
    judge,
    letters,
    names,
    quotes,
    raise_yields,
    reasons,
    rename,
    shuffle,
    spoil,
    stale,
)


@pytest.mark.parametrize(
    ("fault", "verdict", "words"),
    [
        (add(0), "pass", None),
        (add(3), "held", "price_shift: every price is about 3.0"),
        (add(-0.2), "held", "price_shift: every price is about 0."),
        (dirty, "held", "accrued_interest: the prices look dirty"),
        (shuffle, "held", "fit_error: yields lie"),
        (rename, "held", "unknown_bonds: 15 of 15 bonds"),
        (stale, "held", "15 of 15 prices repeat those of 2021-03-03"),
        (
            lambda day: day[:8],
            "held",
            "short_reach: the fitted bonds reach 8.2 years (usually 29.2, with B2050)",
        ),
        (lambda day: day[:3], "held", "short_reach"),
        (lambda day: day[4:], "held", "missing_bonds: B2025, B2024, B2023 and 1 more"),
        (lambda day: day[~bonds(*range(3, 13))], "held", "are missing or dropped"),
        (lambda day: day[~bonds(5)], "pass", None),
        (raise_yields(20 * bonds(14)), "held", "bond_spread: B2050"),
        (raise_yields(18 * bonds(4, 5, 6, 7)), "held", "sector_spread: the 4 bonds from B2026 to B2029"),
        (lambda day: day[~bonds(3, 5, 7, 10)], "warn", "missing_bonds: 11 bonds are quoted (usually 15)"),
        (add(-0.8 * (np.arange(15) == 14)), "warn", "bond_spread: B2050 yields 6."),
        (add(-0.9 * (np.arange(15) == 8)), "warn", "bond_spread: B2031 yields 1"),
        (add(10.0 * np.isin(np.arange(15), [3, 6, 9])), "warn", "the screen dropped 3 of 15 bonds"),
        (change("B2031", coupon_pct=2.125), "held", "the coupon_pct of B2031 changed from 2.0 to 2.125"),
        (change("B2031", maturity_date="2032-05-15"), "held", "changed from 2031-05-15 to 2032-05-15"),
        (lambda day: day.assign(coupon_pct=day["coupon_pct"] / 2), "held", "changed from 3.0 to 1.5"),
    ],
)
def test_a_fault_is_named(fault, verdict, words):
    *earlier, last = judge(spoil(quotes(), fault))
    assert names(earlier) == ["pass"] * 4
    assert last.verdict == verdict, reasons(last)
    assert reasons(last) is None if words is None else words in reasons(last)


@pytest.mark.parametrize(
    ("fault", "verdict"), [(add(0), "pass"), (dirty, "held"), (shuffle, "held"), (add(20), "held")]
)
def test_a_first_day_is_judged(fault, verdict):
    assert names(judge(fault(quotes(DAYS[:1])))) == [verdict]


@pytest.mark.parametrize("level_pct", [3.6, 4.5])
def test_a_crash_is_published_with_a_warning(level_pct):
    last = judge(pd.concat([quotes(), quotes(DAYS[5:6], level_pct)]))[-1]
    assert (last.verdict, failed_checks(last)) == ("warn", ("large_move",))


@pytest.mark.parametrize("earlier_count", [1, 2, 3, 13])
def test_a_move_beyond_any_real_one_is_held(earlier_count):
    last = judge(pd.concat([quotes(DAYS[:earlier_count]), quotes((DAYS[earlier_count],), 6.0)]))[-1]
    assert (last.verdict, failed_checks(last)[0]) == ("held", "large_move")


def test_a_day_that_both_neighbours_contradict_is_held_unless_it_is_published():
    rows = pd.concat([quotes(DAYS[:7]).query("quote_date != @DAYS[5]"), quotes(DAYS[5:6], 4.45)])
    assert failed_checks(judge(rows)[5])[0] == "contradicted_day"
    assert (letters(rows), letters(rows, published=DAYS[:6])) == ("ppppphp", "pppppww")


def test_a_partly_stale_day_is_held_if_the_market_moved():
    moved, before = quotes(DAYS[5:6], 4.25), quotes().tail(15)["clean_price"].to_numpy()
    moved = moved.assign(clean_price=moved["clean_price"].mask(bonds(*range(8, 15)), before))
    last = judge(pd.concat([quotes(), moved]))[-1]
    assert last.verdict == "held"
    assert "7 of 15 prices repeat" in reasons(last)


def test_rates_that_seldom_change_are_not_stale():
    rows = pd.DataFrame(
        {"quote_date": day, "kind": "par_rate", "bond_id": f"{years}Y", "tenor": f"{years}Y"}
        | {"yield_pct": 1 + years / 20 + 0.05 * (day > DAYS[6])}
        for day in DAYS
        for years in (1, 2, 3, 5, 7, 10)
    )
    assert "h" not in letters(rows)


def test_a_move_is_scaled_by_the_gap():
    months = [quotes((f"2020-{month:02}-10",), 4 + 0.4 * (month % 2)) for month in range(6, 12)]
    assert names(judge(pd.concat(months))) == ["pass"] * 6
    assert judge(spoil(pd.concat(months), add(3)))[-1].verdict == "held"


@pytest.mark.parametrize("count", [1, 2, 3, 5, 15])
def test_few_bonds_at_negative_yields_pass(count):
    assert names(judge(quotes(level_pct=-0.2).groupby("quote_date").tail(count))) == ["pass"] * 5


def test_par_rates_pass_until_one_is_mistyped():
    tenors = {
        "3M": 1.0,
        "6M": 1.2,
        "1Y": 1.5,
        "2Y": 2.0,
        "3Y": 2.3,
        "5Y": 2.7,
        "7Y": 3.0,
        "10Y": 3.2,
        "30Y": 3.5,
    }
    rows = pd.DataFrame(
        {
            "quote_date": day,
            "kind": "par_rate",
            "bond_id": tenor,
            "tenor": tenor,
            "yield_pct": rate + number / 50,
        }
        for number, day in enumerate(DAYS[:5])
        for tenor, rate in tenors.items()
    )
    rows.loc[len(rows) - 1, "yield_pct"] += 0.3
    verdicts = judge(rows)
    assert names(verdicts) == ["pass"] * 4 + ["held"]
    assert "30Y" in reasons(verdicts[-1])


@pytest.mark.parametrize(
    ("fault", "verdict"), [(add(3), "held"), (add(-0.8 * (np.arange(15) == 14)), "warn")]
)
def test_the_day_after_a_fault_is_not_blamed(fault, verdict):
    assert names(judge(spoil(quotes(), fault, DAYS[3]))) == ["pass"] * 3 + [verdict, "pass"]


def test_a_thin_day_is_not_held_for_undoing_a_bonds_only_earlier_trade():
    rows = spoil(quotes(DAYS[:7]), add(12.0 * (np.arange(15) == 4)), DAYS[5])
    is_odd_bond, day = rows["bond_id"] == "B2026", rows["quote_date"]
    is_traded = (day < DAYS[5]) & ~is_odd_bond & ((rows.index % 15 + rows.index // 15) % 2 == 1)
    is_traded |= (day == DAYS[5]) & (is_odd_bond | (rows["bond_id"] == "B2042"))
    *_, odd_day, last = judge(rows[is_traded | (day == DAYS[6])], lookback_days=10)
    assert (odd_day.verdict, last.verdict) == ("pass", "warn")
    assert "bond_spread: B2026" in reasons(last)


@pytest.mark.parametrize(
    ("errors_bp", "verdict"), [(0, "pass"), ([100, 0, 0, 0], "pass"), (15, "warn"), (100, "held")]
)
def test_bills_that_are_wrong_together_are_caught(errors_bp, verdict):
    def bills(day):
        maturities = pd.to_datetime(["2021-06-10", "2021-09-09", "2021-12-09", "2022-02-24"])
        years = (maturities - pd.Timestamp(day)).days / 365
        rates_pct = true_zero_pct(years) + np.divide(errors_bp, 100) * (day == DAYS[4])
        terms = {"bond_id": [*"abcd"], "maturity_date": maturities.astype(str), "bond_type": "bill"}
        prices = 100 * np.exp(-rates_pct / 100 * years)
        return pd.DataFrame(terms).assign(quote_date=day, kind="quote", coupon_pct=0.0, clean_price=prices)

    short_bond = quotes().query("bond_id == 'B2022'").assign(bond_id="B2021", maturity_date="2021-11-15")
    rows = pd.concat([quotes(), short_bond.assign(coupon_pct=2.4, clean_price=100), *map(bills, DAYS[:5])])
    *earlier, last = judge(rows.reset_index(drop=True))
    assert names(earlier) == ["pass"] * 4
    assert last.verdict == verdict, reasons(last)
    assert failed_checks(last) == (() if verdict == "pass" else ("bill_spread",))


@pytest.mark.parametrize(("volume", "expected"), [(100, "h"), (10, "w")])
def test_few_bonds_are_a_cut_file_unless_they_also_trade_little(volume, expected):
    rows = spoil(quotes().assign(volume=100.0), lambda day: day[:8].assign(volume=float(volume)))
    assert letters(rows) == "pppp" + expected


@pytest.mark.parametrize(("coupon_pct", "expected"), [(1.001, "w"), (1.06, "h")])
def test_a_changed_coupon_holds_a_day_if_the_curve_would_follow_it(coupon_pct, expected):
    assert letters(spoil(quotes(), change("B2050", coupon_pct=coupon_pct))) == "pppp" + expected


def test_a_day_is_held_if_the_screen_drops_its_longest_bond():
    *_, last = judge(spoil(quotes(), raise_yields(300 * bonds(14))))
    assert (last.verdict, "short_reach" in failed_checks(last)) == ("held", True)


def with_a_bond_due_soon(rows):
    """It pays 101 on 15 May, and lies on the same curve."""
    days = pd.Series(rows["quote_date"].unique())
    years = (pd.Timestamp("2021-05-15") - (pd.to_datetime(days) + pd.offsets.BDay())).dt.days / 365
    prices = 101 * np.exp(-true_zero_pct(years) / 100 * years) - (1 - years * 365 / 181)
    terms = {"kind": "quote", "bond_id": "B2021", "maturity_date": "2021-05-15", "coupon_pct": 2.0}
    return pd.concat(
        [rows, pd.DataFrame({"quote_date": days, "clean_price": prices} | terms)], ignore_index=True
    )


@pytest.mark.parametrize(("day_count", "noise", "points"), [(1, 0.02, 1.5), (5, 0.1, 0.2)])
def test_a_bond_about_to_mature_confirms_a_shift_but_holds_no_day_alone(day_count, noise, points):
    rows = quotes(DAYS[:day_count], noise=noise)
    assert letters(spoil(rows, add(points)))[-1] != "h"
    rows = with_a_bond_due_soon(rows)
    last = judge(spoil(rows, add(points)))[-1]
    assert (last.verdict, failed_checks(last)[0]) == ("held", "price_shift")
    rows = with_a_bond_due_soon(quotes(DAYS[:day_count]))
    assert letters(spoil(rows, add(points * (np.arange(16) == 15)))) == "p" * day_count


def test_a_second_population_is_held_though_its_bonds_are_not_neighbours():
    last = judge(spoil(quotes(noise=0.1), raise_yields(24 * bonds(6, 9, 12, 14))))[-1]
    assert (last.verdict, failed_checks(last)[0]) == ("held", "sector_spread"), reasons(last)
    assert "B2028" in reasons(last)


def test_a_feed_that_sticks_is_held_before_its_error_has_grown():
    """The level rises by 1 bp a day."""
    rows = quotes(DAYS, noise=0.002)
    stuck = rows[rows["quote_date"] == DAYS[2]]["clean_price"].to_numpy()
    rows = spoil(
        rows,
        lambda day: day.assign(clean_price=day["clean_price"].mask(bonds(*range(9, 15)), stuck)),
        *DAYS[3:],
    )
    verdicts = judge(rows)
    assert names(verdicts[:5]) == ["pass"] * 5
    assert names(verdicts[-3:]) == ["held"] * 3
    assert "6 of 15 prices repeat those of 2021-03-0" in reasons(verdicts[-3])


def test_a_first_day_is_held_if_the_screen_drops_its_long_end():
    [verdict] = judge(spoil(quotes(DAYS[:1]), raise_yields(300 * bonds(12, 13, 14))))
    assert verdict.verdict == "held"
    assert "among them all those past" in reasons(verdict)


@pytest.mark.parametrize("surprise_bp", [-100, -75, 50, 75])
def test_a_central_banks_surprise_is_no_price_shift(surprise_bp):
    def surprise(day):
        years = (pd.to_datetime(day["maturity_date"]) - pd.Timestamp(DAYS[4])).dt.days / 365
        return add(-day["clean_price"] * years * surprise_bp / 10_000 * np.exp(-years / 1.5))(day)

    assert letters(spoil(with_a_bond_due_soon(quotes()), surprise))[-1] != "h"


def test_a_step_past_a_wide_gap_does_not_pass_for_a_move_of_the_curve():
    rows = quotes(noise=0.1).query(
        "bond_id in ['B2022', 'B2023', 'B2024', 'B2025', 'B2026', 'B2027', 'B2033']"
    )
    last = judge(spoil(rows, raise_yields(np.array([0, 0, 0, 0, 0, 0, 130]))))[-1]
    assert last.verdict == "held", reasons(last)


def test_a_copy_of_many_bonds_is_stale_though_a_third_of_them_often_repeat():
    rows = quotes(DAYS[:4])
    sticky = rows.assign(clean_price=rows.groupby("bond_id")["clean_price"].transform("first"))
    rows = pd.concat([rows, rename(rows), rename(rename(sticky))])
    copy = rows[rows["quote_date"] == DAYS[3]].assign(quote_date=DAYS[4])
    assert letters(pd.concat([rows, copy], ignore_index=True)) == "pppph"


def test_the_bonds_about_to_mature_show_a_shift_that_few_others_cannot():
    rows = with_a_bond_due_soon(quotes().query("bond_id in ['B2022', 'B2025', 'B2031', 'B2050']"))
    last = judge(spoil(rows, add(0.4)))[-1]
    assert last.verdict == "held"
    assert "higher than it should be, to judge by the bonds about to mature" in reasons(last)


def test_a_large_move_is_held_if_the_screen_drops_several_bonds_too():
    crash = quotes(DAYS[5:6], 4.45)
    assert letters(pd.concat([quotes(), add(10.0 * bonds(3, 6, 9))(crash)])) == "ppppph"


def test_a_cut_file_is_held_though_a_flat_curve_extrapolates_well():
    terms = quotes().drop(columns="clean_price")
    rows = terms.assign(yield_pct=4 + terms["quote_date"].map(DAYS.index) / 100)
    last = judge(spoil(rows, lambda day: day[:12]))[-1]
    assert (last.verdict, failed_checks(last)[0]) == ("held", "missing_bonds"), reasons(last)


def test_a_bond_that_falls_due_on_a_steep_curve_is_no_shift_in_prices():
    rows = quotes(DAYS[:8]).query("bond_id != 'B2022'")
    for maturity in ("2021-05-15", "2021-10-15", "2022-03-05"):
        days = pd.Series(DAYS[:8])
        years = (pd.Timestamp(maturity) - (pd.to_datetime(days) + pd.offsets.BDay())).dt.days / 365
        prices = 100 * np.exp(-true_zero_pct(years, 4 + days.index / 100) / 100 * years)
        terms = {"kind": "quote", "bond_id": maturity, "maturity_date": maturity, "coupon_pct": 0.0}
        zeros = pd.DataFrame({"quote_date": days, "clean_price": prices} | terms)
        rows = pd.concat([rows, zeros], ignore_index=True)
    assert letters(rows, min_years=1) == "pppppppp"
    assert "to judge by the bonds about to mature" in reasons(judge(spoil(rows, add(0.3)), min_years=1)[-1])
