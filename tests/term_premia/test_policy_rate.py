"""Reading a policy rate, from made-up files."""

import pandas as pd
import pytest

from curvelib.sources import ReadSettings, read_file
from tests.sql.curve_store import built_in


def read(tmp_path, text):
    (path := tmp_path / "rate.csv").write_text(text)
    return read_file(path, built_in("us"), ReadSettings())


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,FEDFUNDS\n2021-02-01,0.08\n2021-03-01,0.07\n2021-04-01,-0.1\n",
        "DATE;FEDFUNDS;note\n01.02.2021;0,08;a\n01.03.2021;0,07;b\n01.04.2021;-0,1;c\n",
        "date,FEDFUNDS\n01/02/2021,0.08\n01/03/2021,0.07\n01/04/2021,-0.1\n",
        "date,FEDFUNDS\n2/1/2021,0.08\n3/1/2021,0.07\n4/1/2021,-0.1\n",
        "month,policy_rate_pct\n2021-02,0.08\n2021-03,0.07\n2021-04,-0.1\n2021-05,.\n",
    ],
)
def test_each_month_gets_its_rate(tmp_path, text):
    rows = read(tmp_path, text).rows
    assert rows["quote_date"].tolist() == pd.date_range("2021-02", periods=3, freq="MS").tolist()
    assert rows["yield_pct"].tolist() == [0.08, 0.07, -0.1]
    assert rows["problem"].isna().all()


def test_a_misprint_and_a_future_month_are_quarantined(tmp_path):
    text = "DATE,FEDFUNDS\n2020-01-01,1.5\n2020-02-01,15\n2020-03-01,1.4\n2079-01-01,1.4\n"
    assert read(tmp_path, text).rows["problem"].notna().tolist() == [False, True, False, True]


def test_a_table_of_yields_stays_one(tmp_path):
    text = "date,policy rate,1Y,2Y,5Y,10Y\n2021-03-01,1,1.1,1.3,1.8,2.2\n"
    assert set(read(tmp_path, text).rows["kind"]) == {"par_rate"}
