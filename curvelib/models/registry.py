"""The families and models that are known by name.

A user's definition wins: a model or family that takes a built-in name gets none of the built-in model's settings.
"""

from collections.abc import Mapping
from typing import Any

from curvelib.errors import ConfigError
from curvelib.models.families.bootstrap import Bootstrap
from curvelib.models.families.bspline import BSpline, BSplineVrp
from curvelib.models.families.carleton_cooper import CarletonCooper
from curvelib.models.families.exponential_polynomial import ExponentialPolynomial
from curvelib.models.families.exponential_spline import ExponentialSpline
from curvelib.models.families.fair_value.family import FairValue
from curvelib.models.families.forward_splines import Fnz, Waggoner
from curvelib.models.families.kernel_ridge import KernelRidge
from curvelib.models.families.lp import LinearProgramme
from curvelib.models.families.lp_nelson_siegel import LpNelsonSiegel
from curvelib.models.families.max_smoothness import MaxSmoothness
from curvelib.models.families.mcculloch import McCulloch
from curvelib.models.families.monotone_convex import MonotoneConvex
from curvelib.models.families.nelson_siegel.family import Bliss, NelsonSiegel, Svensson
from curvelib.models.families.nelson_siegel.steady import SvenssonSteady
from curvelib.models.families.pooled.family import Pooled
from curvelib.models.families.schaefer import Schaefer
from curvelib.models.families.smith_wilson import SmithWilson
from curvelib.models.families.spread.family import Spread
from curvelib.models.family import ModelSettings
from curvelib.models.installed import import_family, installed_families
from curvelib.settings_table import describe_unknown

_BUILT_IN_FAMILIES: dict[str, type[ModelSettings]] = {
    "nelson_siegel": NelsonSiegel,
    "bliss": Bliss,
    "svensson": Svensson,
    "svensson_steady": SvenssonSteady,
    "bspline": BSpline,
    "bspline_vrp": BSplineVrp,
    "mcculloch": McCulloch,
    "lp": LinearProgramme,
    "lp_nelson_siegel": LpNelsonSiegel,
    "fnz": Fnz,
    "waggoner": Waggoner,
    "exponential_spline": ExponentialSpline,
    "bootstrap": Bootstrap,
    "monotone_convex": MonotoneConvex,
    "max_smoothness": MaxSmoothness,
    "schaefer": Schaefer,
    "carleton_cooper": CarletonCooper,
    "exponential_polynomial": ExponentialPolynomial,
    "smith_wilson": SmithWilson,
    "kernel_ridge": KernelRidge,
    "pooled": Pooled,
    "fair_value": FairValue,
    "spread": Spread,
}

# Every other family has one built-in model, with its name and its defaults.
_MODELS_OF_FAMILY = {
    "bspline": {"bspline": {"liquidity": False}, "bspline_liquidity": {"liquidity": True}},
    "bspline_vrp": {"bspline_vrp": {"liquidity": False}},
}
BUILT_IN_MODELS: dict[str, dict[str, Any]] = {
    model: {"family": family, **options}
    for family in _BUILT_IN_FAMILIES
    for model, options in _MODELS_OF_FAMILY.get(family, {family: {}}).items()
}

# The built-in models that are fitted only where a command or curvelib.toml names them.
ON_REQUEST = frozenset({"schaefer", "carleton_cooper", "exponential_polynomial", "smith_wilson"})
# Those that reprice their inputs. Unless they are named, they are fitted only on days whose inputs are par rates.
FOR_PAR_RATES = frozenset({"monotone_convex", "max_smoothness"})

_REGISTERED: dict[str, type[ModelSettings]] = {}

Table = Mapping[str, Any]


def register_family(name: str, family: type[ModelSettings]) -> None:
    """Let a model's table say `family = name`, for the rest of this Python process.

    `family` is a subclass of `ModelSettings` that holds the options and defines `estimate`. To reach the command
    and the DAGs, name the class in a package's entry-point group `curvelib.families` instead.

    >>> from curvelib import Estimate
    >>> from curvelib.models.examples import flat_curve
    >>> class Pegged(ModelSettings):
    ...     rate_pct: float = 4
    ...
    ...     def estimate(self, problem):
    ...         return Estimate(flat_curve(self.rate_pct), [])
    >>> register_family("pegged", Pegged)
    >>> resolve_model("peg", {"family": "pegged", "rate_pct": 3}).rate_pct
    3.0
    """
    _REGISTERED[name] = _checked_family(name, family)


def resolve_models(user_tables: Mapping[str, Table]) -> dict[str, ModelSettings]:
    """The built-in models with the user's overrides, then the user's own."""
    built_in = [name for name in BUILT_IN_MODELS if _is_built_in(name, user_tables.get(name, {}))]
    return {name: resolve_model(name, user_tables.get(name, {})) for name in [*built_in, *user_tables]}


def resolve_model(name: str, table: Table) -> ModelSettings:
    """One model's settings: its built-in ones, then its `preset`, then the table's own keys."""
    where = f"[models.{name}]"
    if not isinstance(table, Mapping):
        raise ConfigError(f"{where} must be a table of settings")
    own = dict(table)
    built_in = {**BUILT_IN_MODELS[name], "competes": True} if _is_built_in(name, table) else {}
    if not built_in and "family" not in own:
        known = BUILT_IN_MODELS.keys() - {name}
        raise ConfigError(f"{where}: {describe_unknown('model', name, known)} (a new one needs a family)")

    family_name = str(own.pop("family", built_in.get("family")))
    if family_name not in _BUILT_IN_FAMILIES and _is_built_in(family_name, {}):
        built_in |= BUILT_IN_MODELS[family_name]
        family_name = built_in["family"]
    try:
        family = _find_family(family_name)
    except ConfigError as error:
        raise ConfigError(f"{where}: {error}") from error

    preset: Table = {}
    if "preset" in own:
        preset_name = str(own.pop("preset"))
        if preset_name not in family.presets:
            advice = describe_unknown("preset", preset_name, family.presets)
            raise ConfigError(f"{where}: {advice if family.presets else f'{family_name} has no presets'}")
        preset = family.presets[preset_name]
    return family.from_table({**built_in, **preset, **own, "family": family_name}, where)


def _is_built_in(name: str, table: Table) -> bool:
    """False where the user defines the name: by a table that states another family, or by a family of their own."""
    if name not in BUILT_IN_MODELS or not isinstance(table, Mapping) or table.get("family", name) != name:
        return False
    return {name, BUILT_IN_MODELS[name]["family"]}.isdisjoint([*_REGISTERED, *installed_families()])


def _find_family(name: str) -> type[ModelSettings]:
    if name in _REGISTERED:
        return _REGISTERED[name]
    if name in installed_families():
        return _checked_family(name, import_family(name))
    if name in _BUILT_IN_FAMILIES:
        return _BUILT_IN_FAMILIES[name]
    raise ConfigError(
        describe_unknown("family", name, {*_BUILT_IN_FAMILIES, *_REGISTERED, *installed_families()})
    )


def _checked_family(name: str, family: object) -> type[ModelSettings]:
    if not (isinstance(family, type) and issubclass(family, ModelSettings)):
        raise ConfigError(f"family '{name}' must be a subclass of ModelSettings")
    if family.estimate is ModelSettings.estimate:
        raise ConfigError(f"family '{name}' must define estimate()")
    return family
