import pytest

import curvelib
from tests.made_up import DATES, QUICK_MODELS, true_zero_pct, us_quotes


def test_fit_recovers_the_curve_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = curvelib.fit(us_quotes(DATES[:1]), "us")
    assert result.curve("svensson").zero_pct([2, 10]) == pytest.approx(true_zero_pct([2, 10]), abs=1e-4)
    assert result.curve().zero_pct(10) == pytest.approx(true_zero_pct(10), abs=0.01)
    assert not list(tmp_path.iterdir())


def test_fit_agrees_with_the_warehouse(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models=QUICK_MODELS)
    result = curvelib.fit(us_quotes(noise=0.01), "us", date=DATES[1], models=QUICK_MODELS)
    assert result.curve().zero_pct(5) == pytest.approx(warehouse.curve("us", DATES[1]).zero_pct(5), abs=1e-9)


def test_fit_says_when_it_leaves_a_row_out():
    quotes = us_quotes(DATES[:1])
    quotes.loc[3, "clean_price"] = -1
    with pytest.warns(UserWarning, match="left out"):
        result = curvelib.fit(quotes, "us", models="nelson_siegel")
    assert result.quarantined_rows["row_number"].tolist() == [4]


def test_fit_will_not_choose_among_several_days():
    with pytest.raises(curvelib.InputError, match="date="):
        curvelib.fit(us_quotes(), "us")


def test_every_public_name_exists():
    assert all(getattr(curvelib, name).__doc__ for name in curvelib.__all__)
