import pandas as pd
import pytest

from tests import made_up

TERMS = {"date": "2021-06-14", "maturity_date": "2026-06-15", "coupon_pct": 4}


@pytest.mark.slow
def test_venues_combine_across_files_as_within_one_and_contradictions_stay_out(warehouse, tmp_path):
    price_at_4_pct = 100 * 1.02 ** (30 / 183) - 2 * 30 / 183  # 30 days into a period of 183
    exchange = TERMS | {"venue": "exchange", "volume": 30, "yield_pct": 5.0}
    counter = TERMS | {
        "venue": "counter",
        "volume": 10,
        "clean_price": price_at_4_pct,
        "settlement_date": "2021-07-15",
    }
    contradiction = [TERMS | {"bond_id": "TWICE", "clean_price": price} for price in (100, 101)]
    first = [exchange | {"bond_id": "ONE"}, counter | {"bond_id": "ONE"}, exchange | {"bond_id": "TWO"}]
    for name, rows in {"a.csv": first + contradiction, "b.csv": [counter | {"bond_id": "TWO"}]}.items():
        warehouse.ingest("us", made_up.write(pd.DataFrame(rows), tmp_path / name))

    one, twice, two = warehouse.sql("FROM bond_quotes ORDER BY bond_id").itertuples()
    assert one.yield_pct == two.yield_pct == pytest.approx(4.75)
    assert (one.volume, two.volume) == (40, 40)
    assert twice.exclusion_reason.startswith("its rows disagree")


def test_a_price_must_agree_with_its_yield_when_the_terms_come_apart(warehouse, tmp_path):
    (quotes := tmp_path / "quotes.csv").write_text(
        "date,bond_id,clean_price,yield_pct\n2021-06-14,A,100,4\n2021-06-14,B,100,5\n"
    )
    (terms := tmp_path / "terms.csv").write_text(
        "bond_id,maturity_date,coupon_pct\nA,2026-06-15,4\nB,2026-06-15,4\n"
    )
    warehouse.ingest("us", [quotes, terms])
    reasons = warehouse.sql("FROM bond_quotes ORDER BY bond_id")["exclusion_reason"]
    assert reasons.isna().tolist() == [True, False]
    assert reasons[1].startswith("yield_pct 5 means a clean price of 95.62")
