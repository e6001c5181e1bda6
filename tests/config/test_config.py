import pytest

from curvelib import ConfigError
from curvelib.config import load_config, parse_config
from curvelib.home import Home


def test_a_market_inherits_its_parents_changes_but_not_its_exclusions():
    markets = {
        "us": {"min_years": 1, "exclude": [{"bond_id": "X", "reason": "callable"}]},
        "fnma": {"extends": "us", "settlement_days": 2},
    }
    fnma = parse_config({"markets": markets}).market("fnma")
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
        ("markets = 3", "markets"),
        ("[markets.us", "line 1|end of document"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    (tmp_path / "curvelib.toml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        load_config(Home(tmp_path))
