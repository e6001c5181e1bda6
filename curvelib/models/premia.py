"""Ask a curve for its bonds' premia, and check the answer."""

from typing import NamedTuple

import numpy as np

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.sample import Sample


class BondPremia(NamedTuple):
    """The fields of `Premia`, each as an array (n,) that is NaN where there is no value."""

    premium_bp: Floats
    premium_std_error_bp: Floats
    trade_std_error_bp: Floats


def priced_on(curve: Curve, bonds: Sample) -> Sample:
    """The same bonds at the curve's prices, so that a premium cannot depend on whether its bond was quoted."""
    return bonds.at_prices(bonds.model_prices(curve))


def read_premia(curve: Curve, on_curve: Sample) -> BondPremia | None:
    """The premia of bonds that `priced_on` gave, or None if the curve has none. Raises FitError on nonsense."""
    premia = curve.premia(on_curve)
    if premia is None:
        return None
    columns = []
    for name in BondPremia._fields:
        values = np.asarray(getattr(premia, name), dtype=float)
        if values.shape not in ((), (len(on_curve),)):
            raise FitError(f"{name} has shape {values.shape}, for {len(on_curve)} bonds")
        columns.append(np.where(np.isfinite(values), values, np.full(len(on_curve), np.nan)))
    found = BondPremia(*columns)
    is_missing = np.isnan(found.premium_bp) & np.isfinite(on_curve.yields_pct)
    if is_missing.any():
        raise FitError(f"the premium of {on_curve.bond_ids[is_missing.argmax()]} is not a number")
    if (found.premium_std_error_bp < 0).any() or (found.trade_std_error_bp < 0).any():
        raise FitError("a premium has a negative standard error")
    return found
