from datetime import date

import pytest

from curvelib import ConfigError
from curvelib.config import load_config, markets, parse_config
from curvelib.home import Home
from tests.sources import publishers


def test_a_market_inherits_its_parents_changes_but_not_its_exclusions():
    tables = {
        "us": {"min_years": 1, "exclude": [{"bond_id": "X", "reason": "callable"}]},
        "fnma": {"extends": "us", "settlement_days": 2},
    }
    fnma = parse_config({"markets": tables}).market("fnma")
    assert (fnma.conventions.coupon_frequency, fnma.conventions.settlement_days) == (2, 2)
    assert (fnma.quality.min_years, fnma.quality.exclude) == (1, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[markets.us]\nsetlement_days = 1", "did you mean 'settlement_days'"),
        ("[market.us]", "did you mean 'markets'"),
        ("[models.svensson]\nweigthing = 'price'", "did you mean 'weighting'"),
        ("[markets.us]\nlookback_days = -1", "lookback_days"),
        ("[markets.a]\nextends = 'b'\n[markets.b]\nextends = 'a'", "circle"),
        ("[markets.a]\nextends = 'usa'", "did you mean 'us'"),
        ('[markets."../a"]', "letters, digits"),
        ("[markets.us]\nmodels = ['svenson']", "did you mean 'svensson'"),
        ("[markets.tw]\ndrift_bp = -1", "markets.tw.*drift_bp"),
        ("[markets.a]\nfiles_from = 'usa'", "files_from.*did you mean 'us'"),
        ("[markets.a]\nfiles_from = 'a'", "no files of its own"),
        ("markets = 3", "markets"),
        ("[markets.us", "line 1|end of document"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    (tmp_path / "curvelib.toml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        load_config(Home(tmp_path))


def test_a_market_chooses_its_models_and_their_options():
    uk = {"models": ["svensson", "own"], "half_weight_days": 4}
    uk["model_settings"] = {"svensson": {"max_tau": 20}, "own": {"family": "bliss", "half_weight_days": 2}}
    config = parse_config({"markets": {"uk": uk}, "models": {"svensson": {"min_tau": 0.5}}})
    svensson, own = config.models_for("uk").values()
    assert (svensson.min_tau, svensson.max_tau, svensson.half_weight_days) == (0.5, 20, 4)
    assert (own.family, own.half_weight_days) == ("bliss", 2)
    assert config.competing_models("uk") == ("svensson",)
    assert config.models_for("us")["svensson"].max_tau == 30
    assert "own" not in config.models_for("us")


@pytest.mark.parametrize(
    ("table", "is_built_in", "settlement_days"),
    [
        ({"extends": "de"}, False, 2),
        ({"calendar": "PL", "settlement_days": 3}, False, 3),
        ({"real_of": "de"}, False, 2),
        ({"min_years": 2}, True, 1),
        ({"extends": "later", "settlement_days": 3}, True, 3),
    ],
)
def test_a_users_market_keeps_its_meaning_when_a_built_in_one_takes_its_name(
    monkeypatch, table, is_built_in, settlement_days
):
    defaults = markets._defaults_file()
    built_in = {**defaults["markets"], "later": {"extends": "us", "files_from": "us"}}
    monkeypatch.setattr(markets, "_defaults_file", lambda: {**defaults, "markets": built_in})
    later = parse_config({"markets": {"later": table}}).market("later")
    assert (later.origin.files_from == "us") == is_built_in
    assert later.conventions.settlement_days == settlement_days


@pytest.mark.slow
def test_a_table_that_ran_with_no_conventions_keeps_its_meaning_too(monkeypatch, warehouse, cli):
    def conventions(table):
        (warehouse.home / "curvelib.toml").write_text(f"[markets.later]\n{table}")
        found = load_config(Home(warehouse.home)).market("later").conventions
        return found.calendar, found.coupon_frequency

    assert conventions("") == (None, 1)
    (file := warehouse.home / "curves.csv").write_bytes(publishers.fed_parameters([date(2021, 3, 1)]))
    warehouse.import_curves("later", file)
    before = warehouse.sql("FROM curve_points")

    defaults = markets._defaults_file()
    built_in = {**defaults["markets"], "later": {"extends": "us", "source": "fed"}}
    monkeypatch.setattr(markets, "_defaults_file", lambda: {**defaults, "markets": built_in})
    assert conventions("fetch = true") == conventions('extends = "later"') == ("XSIF", 2)
    assert conventions("min_years = 2") == conventions("") == (None, 1)
    assert cli("rebuild", "--from-archive").returncode == 0
    assert warehouse.sql("FROM curve_points")["par_pct"].tolist() == before["par_pct"].tolist()
    assert conventions("") == (None, 1)
