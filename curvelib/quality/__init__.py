"""Which rows are accepted, which bonds are fitted, and how much each one counts.

`row_checks` and `day_checks` validate the input. `preparation` runs the other modules in order.
"""

from curvelib.quality.bond_arrays import day_array, terms_of
from curvelib.quality.day_checks import validate_days
from curvelib.quality.preparation import prepare_quotes
from curvelib.quality.row_checks import RowVerdict, validate_rows
from curvelib.quality.settings import Exclusion, QualitySettings

__all__ = [
    "Exclusion",
    "QualitySettings",
    "RowVerdict",
    "day_array",
    "prepare_quotes",
    "terms_of",
    "validate_days",
    "validate_rows",
]
