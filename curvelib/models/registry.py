"""The families and models that are known by name."""

from collections.abc import Mapping
from typing import Any

from curvelib.checked import describe_unknown
from curvelib.errors import ConfigError
from curvelib.models.families.bootstrap import Bootstrap
from curvelib.models.families.bspline import BSpline, BSplineVrp
from curvelib.models.families.exponential_spline import ExponentialSpline
from curvelib.models.families.forward_splines import Fnz, Waggoner
from curvelib.models.families.kernel_ridge import KernelRidge
from curvelib.models.families.lp import LinearProgramme
from curvelib.models.families.lp_nelson_siegel import LpNelsonSiegel
from curvelib.models.families.mcculloch import McCulloch
from curvelib.models.families.nelson_siegel.family import Bliss, NelsonSiegel, Svensson
from curvelib.models.families.pooled import Pooled
from curvelib.models.family import ModelSettings

_FAMILIES: dict[str, type[ModelSettings]] = {
    "nelson_siegel": NelsonSiegel,
    "bliss": Bliss,
    "svensson": Svensson,
    "bspline": BSpline,
    "bspline_vrp": BSplineVrp,
    "mcculloch": McCulloch,
    "lp": LinearProgramme,
    "lp_nelson_siegel": LpNelsonSiegel,
    "fnz": Fnz,
    "waggoner": Waggoner,
    "exponential_spline": ExponentialSpline,
    "bootstrap": Bootstrap,
    "kernel_ridge": KernelRidge,
    "pooled": Pooled,
}

BUILT_IN_MODELS: dict[str, dict[str, Any]] = {
    "nelson_siegel": {"family": "nelson_siegel"},
    "bliss": {"family": "bliss"},
    "svensson": {"family": "svensson"},
    "bspline": {"family": "bspline", "liquidity": False},
    "bspline_liquidity": {"family": "bspline", "liquidity": True},
    "bspline_vrp": {"family": "bspline_vrp", "liquidity": False},
    "mcculloch": {"family": "mcculloch"},
    "lp": {"family": "lp"},
    "lp_nelson_siegel": {"family": "lp_nelson_siegel"},
    "fnz": {"family": "fnz"},
    "waggoner": {"family": "waggoner"},
    "exponential_spline": {"family": "exponential_spline"},
    "bootstrap": {"family": "bootstrap"},
    "kernel_ridge": {"family": "kernel_ridge"},
    "pooled": {"family": "pooled"},
}


def register_family(name: str, family: type[ModelSettings]) -> None:
    """Let a model's table say `family = name`. The class holds the options and defines `estimate`."""
    if not (isinstance(family, type) and issubclass(family, ModelSettings)):
        raise ConfigError(f"family '{name}' must be a subclass of ModelSettings")
    if family.estimate is ModelSettings.estimate:
        raise ConfigError(f"family '{name}' must define estimate()")
    if name in BUILT_IN_MODELS:
        raise ConfigError(f"'{name}' is built in: register the family under another name")
    _FAMILIES[name] = family


def resolve_models(user_tables: Mapping[str, Mapping[str, Any]]) -> dict[str, ModelSettings]:
    """The built-in models with the user's overrides, then the user's own."""
    return {
        name: resolve_model(name, user_tables.get(name, {})) for name in {**BUILT_IN_MODELS, **user_tables}
    }


def resolve_model(name: str, table: Mapping[str, Any]) -> ModelSettings:
    """One model's settings: its built-in ones, then its `preset`, then the table's own keys."""
    where = f"[models.{name}]"
    if not isinstance(table, Mapping):
        raise ConfigError(f"{where} must be a table of settings")
    own = dict(table)
    built_in = {**BUILT_IN_MODELS[name], "competes": True} if name in BUILT_IN_MODELS else {}
    if not built_in and "family" not in own:
        raise ConfigError(
            f"{where}: {describe_unknown('model', name, BUILT_IN_MODELS)} (a new one needs a family)"
        )

    family_name = str(own.pop("family", built_in.get("family")))
    if family_name not in _FAMILIES and family_name in BUILT_IN_MODELS:
        built_in |= BUILT_IN_MODELS[family_name]
        family_name = built_in["family"]
    if family_name not in _FAMILIES:
        raise ConfigError(f"{where}: {describe_unknown('family', family_name, _FAMILIES)}")
    family = _FAMILIES[family_name]

    preset: Mapping[str, Any] = {}
    if "preset" in own:
        preset_name = str(own.pop("preset"))
        if preset_name not in family.presets:
            advice = describe_unknown("preset", preset_name, family.presets)
            raise ConfigError(f"{where}: {advice if family.presets else f'{family_name} has no presets'}")
        preset = family.presets[preset_name]
    return family.from_table({**built_in, **preset, **own, "family": family_name}, where)
