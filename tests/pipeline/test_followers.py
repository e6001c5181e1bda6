"""Which markets follow which, and in what order."""

import pytest

from curvelib.config import parse_config
from curvelib.errors import ConfigError
from curvelib.home import Home
from curvelib.pipeline import followers


def config_of(**markets):
    return parse_config({"markets": {name: {"extends": "us"} | table for name, table in markets.items()}})


def test_each_follower_in_use_comes_once_and_after_all_that_it_reads(monkeypatch, tmp_path):
    config = config_of(
        a_bank={"files_from": "us", "spread_to": "z_agency"},
        z_agency={"files_from": "us", "spread_to": "us"},
        unused={"spread_to": "us"},
        unrelated={"spread_to": "us_swap"},
    )
    monkeypatch.setattr(followers, "has_archived_files", lambda _, market: market in ("us", "unrelated"))
    assert followers.followers_in_use(Home(tmp_path), config, "us") == ["z_agency", "a_bank"]
    assert followers.followers_in_use(Home(tmp_path), config, "z_agency") == ["a_bank"]


@pytest.mark.parametrize(
    ("markets", "message"),
    [
        ({"corp": {"spread_to": "us_swop"}}, "spread_to: unknown market 'us_swop'"),
        ({"corp": {"spread_to": "corp"}}, "circle: corp -> corp"),
        ({"a": {"spread_to": "b"}, "b": {"spread_to": "a"}}, "circle: (a -> b -> a|b -> a -> b)"),
        ({"a": {"spread_to": "b"}, "b": {"files_from": "a"}}, "circle"),
        ({"corp": {"spread_to": "de"}}, "de is a curve in EUR, and this market's currency is USD"),
    ],
)
def test_a_base_that_cannot_be_followed_is_an_error_in_the_settings(markets, message):
    with pytest.raises(ConfigError, match=message):
        config_of(**markets)


def test_a_real_twin_does_not_inherit_a_nominal_base():
    markets = {"corp": {"extends": "us", "spread_to": "us"}, "corp_real": {"real_of": "corp"}}
    config = parse_config({"markets": markets | {"other": {"extends": "corp"}}})
    assert [config.market(name).origin.spread_to for name in ("corp_real", "other")] == [None, "us"]
