"""The real markets on real files, against their publishers' own figures."""

import pytest

from benchmarks import real_curves


def test_the_reference_cpi_is_the_treasurys(real_data):
    gaps = real_curves.reference_cpi_gaps(real_data)
    assert len(gaps) == 1826
    assert (gaps.abs() < 1e-9).all()


def test_a_days_ntn_bs_imply_one_face_value(warehouse, real_data):
    warehouse.ingest("br_real", real_data / "br/ms260206.txt")
    quotes = warehouse.sql("FROM bond_quotes")
    assert quotes["index_ratio"].count() > 10
    assert real_curves.face_value_spreads(quotes).max() < 1e-5


@pytest.mark.sweep
def test_tips_are_near_the_federal_reserves_curve_with_and_without_the_index(warehouse, real_data):
    warehouse.ingest("us", real_data / "us/fedinvest_2012.csv.gz")
    for files in ([], [real_data / "us/CPIAUCNS.csv", real_data / "us/tips_terms.csv"]):
        warehouse.run("us_real", files)
        assert real_curves.fed_gaps_bp(warehouse, real_data).mean() < 4


@pytest.mark.sweep
def test_gilts_match_the_dmos_prices_and_the_bank_of_englands_inflation(warehouse, real_data):
    prices = real_data / "uk/dmo_prices_2014.xlsx"
    warehouse.run("uk", [prices, real_data / "uk/dmo_issuance_history.csv"])
    warehouse.run("uk_real", [real_data / "uk/ons_rpi.csv", real_data / "uk/gilt_base_rpi.csv"])
    assert real_curves.dmo_agreement(warehouse, [prices])["price_matches"].min() > 0.99
    assert real_curves.boe_gaps_bp(warehouse, real_data).mean() < 6
