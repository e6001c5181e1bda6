"""Whose a name is: a built-in model's, a user's, or another package's."""

from importlib.metadata import EntryPoint

import pytest

from curvelib import ConfigError, register_family
from curvelib.config import parse_config
from curvelib.models import BestSettings, Candidate, choose_best, curve_from_json, installed, registry
from curvelib.models.families.forward_splines import Fnz, Waggoner
from curvelib.models.families.nelson_siegel.family import NelsonSiegel


class Newer(Waggoner):
    """Stands for the family of a later release."""


class Mine(Fnz):
    """Stands for a user's family."""


@pytest.fixture(autouse=True)
def _a_later_release(monkeypatch):
    """It builds in `newer`, which leads both orders, a variant `steady`, and `rare`, fitted on request."""
    monkeypatch.setattr(registry, "_REGISTERED", {})
    monkeypatch.setitem(registry._BUILT_IN_FAMILIES, "newer", Newer)
    monkeypatch.setitem(registry.BUILT_IN_MODELS, "newer", {"family": "newer", "weighting": "price"})
    monkeypatch.setitem(registry.BUILT_IN_MODELS, "steady", {"family": "svensson", "max_tau": 12})
    monkeypatch.setitem(registry.BUILT_IN_MODELS, "rare", {"family": "lp"})
    monkeypatch.setattr(registry, "ON_REQUEST", frozenset({"rare"}))
    orders = {key: ("newer", *getattr(BestSettings(), key)) for key in ("preference", "mark_models")}
    later = BestSettings.model_construct(set(), **orders)
    from_table = BestSettings.from_table
    monkeypatch.setattr(
        BestSettings, "from_table", lambda table, where: from_table(table, where) if table else later
    )


@pytest.fixture
def install(monkeypatch):
    def with_entry_points(**values):
        found = [EntryPoint(name, value, "curvelib.families") for name, value in values.items()]
        monkeypatch.setattr(installed, "entry_points", lambda group: found)
        installed.installed_families.cache_clear()

    yield with_entry_points
    installed.installed_families.cache_clear()


def best_of_equals(config, *names):
    candidates = [Candidate(name, config.models[name].family, 2.0, 30, True) for name in names]
    return choose_best(candidates, config.market("us").best)


@pytest.mark.parametrize("table", [{}, {"liquidity": False}, {"family": "newer"}])
def test_a_table_that_names_no_other_family_changes_the_built_in_model(table):
    config = parse_config({"models": {"newer": table}})
    model = config.models["newer"]
    assert (type(model), model.weighting, model.competes) == (Newer, "price", True)
    assert best_of_equals(config, "kernel_ridge", "newer") == "newer"


def test_a_users_model_gets_neither_the_settings_nor_the_standing_of_a_later_built_in():
    tables = {"newer": {"family": "nelson_siegel"}, "steady": {"family": "svensson"}}
    config = parse_config({"models": tables})
    model = config.models["newer"]
    assert (type(model), model.weighting, model.competes) == (NelsonSiegel, "yield", False)
    assert (config.models["steady"].max_tau, config.models["steady"].competes) == (30, False)
    assert best_of_equals(config, "nelson_siegel", "newer") == "nelson_siegel"
    assert best_of_equals(config, "svensson", "newer") == "newer", "it ranks just after its own family"
    assert "newer" not in config.market("us").best.mark_models

    preferred = parse_config({"models": tables, "markets": {"us": {"preference": ["newer"]}}})
    assert best_of_equals(preferred, "nelson_siegel", "newer") == "newer"


@pytest.mark.parametrize("is_installed", [False, True])
def test_a_users_family_replaces_a_later_built_in_one(install, is_installed):
    if is_installed:
        install(newer=f"{__name__}:Mine")
    else:
        register_family("newer", Mine)
    assert "newer" not in parse_config({}).models
    config = parse_config({"models": {"newer": {"family": "newer"}, "other": {"family": "newer"}}})
    for name in ["newer", "other"]:
        model = config.models[name]
        assert (type(model), model.weighting, model.competes) == (Mine, "yield", False)
        assert best_of_equals(config, name, "bootstrap") == "bootstrap"


def test_the_first_releases_names_stay_built_in(install):
    with pytest.raises(ConfigError, match="'fnz' is built in"):
        register_family("fnz", Mine)
    install(fnz=f"{__name__}:Mine")
    models = parse_config({"models": {"bliss": {"family": "fnz"}}}).models
    assert (type(models["fnz"]), type(models["bliss"]), models["bliss"].competes) == (Fnz, Fnz, True)


def test_a_model_on_request_is_fitted_only_where_it_is_named():
    assert "rare" not in parse_config({}).models_for("us")
    assert list(parse_config({}).models_for("us", ["rare"])) == ["rare"]
    assert "rare" in parse_config({"models": {"rare": {}}}).models_for("us")
    config = parse_config({"markets": {"us": {"model_settings": {"rare": {}}}, "de": {"models": ["rare"]}}})
    assert ["rare" in config.models_for(market) for market in ["us", "de", "uk"]] == [True, True, False]


def test_a_broken_entry_point_is_an_error_only_where_it_is_used(install):
    install(broken="no_such_package:Family", not_a_family="math:pi", mine=f"{__name__}:Mine")
    assert type(parse_config({"models": {"x": {"family": "mine"}}}).models["x"]) is Mine
    with pytest.raises(ConfigError, match=r"\[models.x\]: the installed family 'broken'.*no_such_package"):
        parse_config({"models": {"x": {"family": "broken"}}})
    with pytest.raises(ConfigError, match="'not_a_family' must be a subclass of ModelSettings"):
        parse_config({"models": {"x": {"family": "not_a_family"}}})
    with pytest.raises(ConfigError, match=r"unknown kind of curve 'lost'.*no_such_package"):
        curve_from_json('{"kind": "lost", "longest_years": 1}')


def test_a_stored_curve_imports_the_package_that_defines_it(install, tmp_path, monkeypatch):
    (tmp_path / "package_with_a_curve.py").write_text(
        "from curvelib import Curve\n"
        "class Halving(Curve):\n"
        "    kind = 'test_halving'\n"
        "    def fitted_discount(self, years): return 0.5 ** years\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    install(broken="no_such_package:Family", halving="package_with_a_curve")
    assert curve_from_json('{"kind": "test_halving", "longest_years": 5}').discount_factor(2) == 0.25
