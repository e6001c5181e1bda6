"""The model `spread`, the par calls and the checks, on simulated quotes and with no store."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curvelib.checks.verdicts import Case, History, judge_days
from curvelib.config import parse_config
from curvelib.models import Candidate, choose_best, curve_from_json, fit_model, resolve_model
from curvelib.models.premia import priced_on, read_premia
from curvelib.models.sample import BaseCurve
from curvelib.models.zero_table import ZeroTableCurve
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.pipeline.samples import build_days
from curvelib.sources import read_frame
from tests.made_up import DATES, true_zero_pct
from tests.spreads.simulated import BONDS, base_log_discounts, issuer_quotes
from tests.verdicts.simulated import DAYS, days_of

YEARS = np.array([0.1, 0.5, 1, 2, 5, 10, 20, 30])
COMPANY = {"extends": "us", "day_count": "30/360", "settlement_days": 2, "spread_to": "us"}


def settings_of(**table):
    return parse_config({"markets": {"corp": COMPANY | table}}).market("corp")


def base_on(day, level_pct=4.0):
    tenors = np.geomspace(0.01, 35, 80)
    curve = ZeroTableCurve(35.0, tenors, true_zero_pct(tenors, level_pct) / 100)
    return BaseCurve("us", curve.to_json(), np.busday_offset(day, 1))


def prepared(quotes, settings):
    rows = read_frame(quotes, settings.conventions, settings.reading).rows
    return prepare_quotes(rows, settings.conventions, settings.quality)


def sample_of(quotes, bases=None, **table):
    settings = settings_of(**table)
    bases = {date.fromisoformat(day): base for day, base in (bases or {DATES[0]: base_on(DATES[0])}).items()}
    (day,) = build_days(prepared(quotes, settings), [max(bases)], settings, bases=bases)
    return day.sample


def fitted(sample, model="spread"):
    return fit_model(sample, resolve_model(model, {}), settings_of().gate)


def spreads_bp(curve, lag_days=1, level_pct=4.0):
    return 100 * curve.zero_pct(YEARS) + 1e4 * base_log_discounts(YEARS, lag_days / 365, level_pct) / YEARS


@pytest.mark.parametrize("years", [[2028], [2024, 2040], [2024, 2028, 2031], list(BONDS)])
def test_a_flat_spread_is_found_at_every_tenor_from_any_number_of_bonds(years):
    fit = fitted(sample_of(issuer_quotes(DATES[:1], bonds={year: BONDS[year] for year in years})))
    assert fit.status == "ok"
    assert_allclose(spreads_bp(curve_from_json(fit.curve_state)), 60, atol=0.5)


@pytest.mark.parametrize("years", [[2024, 2028, 2040], list(BONDS)])
def test_a_flat_spread_with_noise_stays_flat(years):
    random, errors_bp = np.random.default_rng(1), []
    exact = sample_of(issuer_quotes(DATES[:1], bonds={year: BONDS[year] for year in years}))
    for _ in range(15):
        sample = exact.take(np.arange(len(exact)))
        sample.dirty_prices[:] += exact.price_per_bp * random.normal(0, 4, len(exact))
        errors_bp.append(spreads_bp(fitted(sample).curve) - 60)
    assert np.abs(errors_bp).mean(axis=0).max() < 5


def test_a_falling_spread_does_not_turn_down_before_the_first_bond():
    bonds = {year: BONDS[year] for year in (2024, 2028, 2040)}
    quotes = issuer_quotes(DATES[:1], lambda years: 200 - 40 * np.log1p(years), bonds)
    assert (np.diff(spreads_bp(fitted(sample_of(quotes)).curve)) < 0).all()


@pytest.mark.parametrize("settlement_days", [0, 1, 5])
def test_the_markets_may_settle_on_different_days(settlement_days):
    quotes = issuer_quotes(DATES[:1], settlement_days=settlement_days)
    sample = sample_of(quotes, settlement_days=settlement_days)
    lag_days = (sample.settlement_date - np.datetime64(DATES[1])).astype(int)
    assert_allclose(spreads_bp(fitted(sample).curve, lag_days), 60, atol=0.05)


@pytest.mark.parametrize(("level_bp", "slope_bp"), [(20, 25), (-15, 0), (1500, -250)])
def test_a_sloping_spread_lies_within_its_bands_which_widen_away_from_the_bonds(level_bp, slope_bp):
    def true_bp(years):
        return level_bp + slope_bp * np.log1p(years)

    curve = fitted(sample_of(issuer_quotes(DATES[:1], true_bp))).curve
    std_errors_bp = curve.zero_std_error_bp(YEARS)
    assert (np.abs(spreads_bp(curve) - true_bp(YEARS)) < 2 * std_errors_bp).all()
    assert spreads_bp(curve)[5] == pytest.approx(true_bp(10), rel=0.02)
    assert std_errors_bp[0] > std_errors_bp[4] < std_errors_bp[-1]
    step = 1e-5
    logs = np.log(curve.discount_factor([YEARS - step, YEARS + step]))
    assert_allclose(curve.forward_pct(YEARS), 100 * (logs[0] - logs[1]) / (2 * step), atol=1e-5)


def test_one_long_bond_over_a_steep_base_passes_the_gate():
    tenors = np.array([0.1, 1, 5, 10, 30])
    steep = ZeroTableCurve(30.0, tenors, np.array([0.001, 0.005, 0.025, 0.04, 0.05]))
    bases = {DATES[0]: BaseCurve("us", steep.to_json(), np.datetime64(DATES[1]))}
    assert fitted(sample_of(issuer_quotes(DATES[:1], bonds={2040: 4.5}), bases)).status == "ok"


def test_one_bad_quote_among_five_counts_for_little():
    quotes = issuer_quotes(DATES[:1])
    quotes["clean_price"] += [0.05, -0.1, -5, 0.1, -0.2]  # The third is 80 bp off.
    assert_allclose(spreads_bp(fitted(sample_of(quotes)).curve)[4:6], 60, atol=6)


def test_the_bands_cover_hidden_bonds_and_the_holdout_agrees_with_refits():
    random, scores = np.random.default_rng(3), []
    bonds = dict.fromkeys(range(2023, 2050, 2), 4.0)
    exact = sample_of(issuer_quotes(DATES[:1], lambda years: 30 + 20 * np.log1p(years), bonds))
    for _ in range(12):
        sample = exact.take(np.arange(len(exact)))
        sample.dirty_prices[:] += exact.price_per_bp * 12 * random.standard_t(4, len(exact))
        order = random.permutation(len(sample))
        curve, hidden = fitted(sample.take(order[:4])).curve, sample.take(order[4:])
        bands_bp = read_premia(curve, priced_on(curve, hidden)).trade_std_error_bp
        scores += list(hidden.yield_errors_bp(hidden.model_prices(curve)) / bands_bp)
    assert 0.9 <= np.mean(np.abs(scores) < 1.96) <= 0.99

    rows = np.flatnonzero(sample.is_scored)
    refits = [fitted(sample.take(np.arange(len(sample)) != row)).curve for row in rows]
    errors_bp = [
        sample.yield_errors_bp(sample.model_prices(each))[row] for row, each in zip(rows, refits, strict=True)
    ]
    assert_allclose(fitted(sample).holdout_errors_bp[rows], errors_bp, atol=1, rtol=0.1)


def test_a_look_back_carries_a_quote_at_its_spread_and_only_from_a_day_that_has_a_base():
    bases = {DATES[0]: base_on(DATES[0]), DATES[1]: BaseCurve("us"), DATES[2]: base_on(DATES[2], 4.5)}
    quotes = pd.concat([issuer_quotes(DATES[:1]), issuer_quotes(DATES[1:2], level_pct=4.3)])
    curve = fitted(sample_of(quotes, bases, lookback_days=5)).curve
    assert_allclose(spreads_bp(curve, level_pct=4.5), 60, atol=1.5)


@pytest.mark.parametrize("model", ["spread", "bootstrap"])
def test_no_model_is_fitted_without_the_base(model):
    fit = fitted(sample_of(issuer_quotes(DATES[:1]), {DATES[0]: BaseCurve("us", is_held=True)}), model)
    assert (fit.status, fit.reason) == ("failed", "the day waits for the curve of us, which is held")


@pytest.mark.parametrize(("scored", "best"), [(0, "spread"), (6, "spread"), (20, "bootstrap")])
def test_a_closer_fit_displaces_the_spread_only_with_enough_bonds(scored, best):
    spread = Candidate("spread", "spread", 9 if scored else None, scored, False, 8)
    rival = Candidate("bootstrap", "bootstrap", 3 if scored else None, scored, True, 0)
    assert choose_best([rival, spread], settings_of().best) == best


def test_a_market_over_a_base_fits_the_spread_whatever_it_lists_and_no_other_does():
    config = parse_config(
        {"markets": {"corp": COMPANY | {"models": ["svensson"], "preference": ["svensson"]}}}
    )
    assert set(config.models_for("corp")) == {"spread", "svensson"}
    assert config.market("corp").best.preference[0] == "spread"
    assert "spread" not in config.models_for("us")


@pytest.mark.parametrize(
    ("base", "like"),
    [("us", "us"), ("us_sofr", "us"), ("eu_estr", "de"), ("uk_sonia", "uk"), ("agency", "us"), ("pl", "pl")],
)
def test_a_table_with_no_calendar_has_the_conventions_of_bonds_in_its_bases_currency(base, like):
    markets = {
        "pl": {"calendar": "PL", "coupon_frequency": 4},
        "agency": {"spread_to": "us_swap"},
        "corp": {"spread_to": base, "settlement_days": 4},
        "stated": {"extends": like, "settlement_days": 4},
    }
    corp, stated = map(parse_config({"markets": markets}).market, ("corp", "stated"))
    assert (corp.conventions, corp.origin.currency) == (stated.conventions, stated.origin.currency)


@pytest.mark.parametrize(
    ("columns", "is_fitted", "is_with_setting"),
    [
        ({"call_date": "2028-05-15"}, True, True),
        ({"call_date": "2028-02-15", "mty_typ": "CALLABLE"}, True, True),
        ({"call_date": "2028-02-14"}, False, False),
        ({"call_date": "2028-08-15"}, False, False),
        ({"call_date": "2024-08-15", "mty_typ": "CALLABLE"}, False, False),
        ({"mty_typ": "CALLABLE"}, False, True),
        ({"bond_type": "FIXED", "mty_typ": "CALLABLE"}, False, True),
        ({"name": "ACME 3,25% Call"}, False, True),
        ({"name": "ACME 3,25% (No call)"}, True, True),
        ({"mty_typ": "CALLABLE", "cpn_type": "VARIABLE"}, False, False),
        ({"name": "ACME CALLABLE STEP UP"}, False, False),
        ({"mty_typ": "PUTABLE"}, False, False),
    ],
)
def test_only_a_par_call_leaves_a_bond_in(columns, is_fitted, is_with_setting):
    quotes = issuer_quotes(DATES[:1], bonds={2028: 3.25}).assign(**columns)
    found = [prepared(quotes, settings_of(callable_means_par_call=each)) for each in (False, True)]
    assert [each["exclusion_reason"].isna().item() for each in found] == [is_fitted, is_with_setting]


def test_an_issuers_bonds_in_other_currencies_are_skipped():
    settings, quotes = (
        settings_of(),
        issuer_quotes(DATES[:1]).assign(Currency=["USD", "usd", "TRY", "", "EUR"]),
    )
    contents = read_frame(quotes, settings.conventions, settings.reading)
    assert contents.rows["bond_id"].tolist() == ["C2024", "C2026", "C2031"]
    assert contents.skipped == {"its currency is not USD": 2}


def verdicts_of(quotes):
    rows = quotes.rename(columns={"date": "quote_date"}).assign(kind="quote")
    settings = settings_of()
    days = days_of(rows, settings)
    history = History(list(days), lambda _: days, settings.verdicts, has_lookback=False)
    verdicts = judge_days([Case(day) for day in days], days, {}, history)
    return [verdicts[day].verdict for day in days]


def test_noisy_quotes_and_a_redeemed_bond_are_published_and_a_wrong_price_is_held():
    quotes, random = issuer_quotes(DAYS), np.random.default_rng(5)
    durations = np.tile([3.3, 5, 6.5, 8, 13], len(DAYS))
    errors_bp = np.tile([-25, 20, -20, 25, 0], len(DAYS)) + random.normal(0, 3, len(quotes))
    quotes["clean_price"] *= 1 - 1e-4 * durations * errors_bp
    is_last, is_longest = quotes["date"] == DAYS[-1], quotes["bond_id"] == "C2040"
    assert "held" not in verdicts_of(quotes[~(is_last & is_longest)])
    quotes.loc[is_last & (quotes["bond_id"] == "C2028"), "clean_price"] -= 8
    assert [each == "held" for each in verdicts_of(quotes)] == [False] * (len(DAYS) - 1) + [True]
