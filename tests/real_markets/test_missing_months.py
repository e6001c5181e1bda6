"""A month of the price index that was never published, against the Treasury's own substitute."""

import numpy as np
import pandas as pd
import pytest

from tests.made_up import write
from tests.real_markets.simulated import write_fred

# Made up, but for the two values from which the Treasury worked out its substitute for October 2025.
INDEX = pd.Series(np.linspace(315.301, 324.8, 13), pd.period_range("2024-09", "2025-09", freq="M"))
SUBSTITUTE = 325.604


def followed_by(**values):
    later = pd.Series({pd.Period(month.replace("_", " "), "M"): value for month, value in values.items()})
    return pd.concat([INDEX, later])


def substitutes(warehouse):
    return warehouse.sql("FROM price_indices WHERE is_substitute ORDER BY month")["index_value"].tolist()


@pytest.mark.slow
def test_every_day_has_a_ratio_once_a_later_month_shows_the_gap(warehouse, tmp_path):
    def ratios(index, name):
        warehouse.ingest("us_real", write_fred(index, tmp_path / name))
        return warehouse.sql("FROM bond_quotes ORDER BY quote_date")["index_ratio"].tolist()

    terms = {
        "bond_id": "A",
        "maturity_date": "2030-01-15",
        "coupon_pct": 1,
        "base_index": 100,
        "clean_price": 99,
    }
    quotes = pd.DataFrame({"date": ["2025-12-09", "2026-01-05"], "bond_type": "inflation_linked", **terms})
    warehouse.ingest("us_real", write(quotes, tmp_path / "quotes.csv"))
    assert np.isnan(ratios(followed_by(Oct_2025=np.nan), "ends_early.csv")).all()
    assert substitutes(warehouse) == []

    expected = [324.8 + 9 / 31 * (SUBSTITUTE - 324.8), SUBSTITUTE + 5 / 31 * (324 - SUBSTITUTE)]
    assert ratios(followed_by(Nov_2025=324)[-1:], "november.csv") == pytest.approx(
        np.array(expected) / 100, abs=5e-6
    )
    assert substitutes(warehouse) == [SUBSTITUTE]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"Dec_2025": 326}, [SUBSTITUTE, round(324.8 * (324.8 / 315.301) ** (2 / 12), 3)]),
        ({"Jun_2026": 330}, []),
        ({"Oct_2025": 3250, "Nov_2025": 326}, []),
    ],
)
def test_a_short_gap_is_filled_but_not_a_missing_file_or_a_misprint(warehouse, tmp_path, later, expected):
    warehouse.ingest("us_real", write_fred(followed_by(**later), tmp_path / "cpi.csv"))
    assert substitutes(warehouse) == expected
