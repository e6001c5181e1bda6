"""The family in docs/models.md, run as a user's script."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from curvelib.errors import ConfigError
from curvelib.pipeline.sequence import _FITS_PER_JOB
from tests import made_up

MANUAL = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
EXAMPLE = MANUAL.split("```python")[1].split("```")[0]
# Two months, and so two batches.
DATES = pd.bdate_range("2021-03-18", "2021-04-15").drop("2021-04-02").strftime("%Y-%m-%d").tolist()
SCRIPT = """
import json, os, sys
import curvelib

class Traced(Flat):
    def estimate(self, problem):
        curve = super().estimate(problem).curve
        return Estimate(curve, [Parameter("process", os.getpid())], problem.sample.model_prices(curve), 1)

register_family("traced", Traced)
home, quotes, day, *models = sys.argv[1:]
warehouse = curvelib.Warehouse(home)
assert warehouse.run("us", [quotes], models=models, jobs=2).succeeded
print(json.dumps([os.getpid(), float(warehouse.curve("us", day, "flat").zero_pct(7))]))
"""


@pytest.mark.slow
def test_the_manuals_family_is_fitted_by_workers_stored_and_loaded(warehouse, tmp_path):
    traced = [f"traced{number}" for number in range(2 * _FITS_PER_JOB // len(DATES))]
    families = {"flat": "flat", **dict.fromkeys(traced, "traced")}
    config = warehouse.home / "curvelib.toml"
    config.write_text("".join(f'[models.{name}]\nfamily = "{family}"\n' for name, family in families.items()))
    quotes = made_up.us_quotes(DATES).query("maturity_date < '2027'")
    script = tmp_path / "script.py"
    script.write_text(EXAMPLE + SCRIPT)
    arguments = [warehouse.home, made_up.write(quotes, tmp_path / "quotes.csv"), DATES[-1], *families]
    done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    own_process, loaded_pct = json.loads(done.stdout)

    processes = warehouse.sql("SELECT value FROM curve_parameters WHERE parameter = 'process'")["value"]
    assert len(processes) == len(DATES) * len(traced)
    assert set(processes) - {own_process}
    yields_pct = warehouse.sql("FROM bond_quotes WHERE quote_date = ?", [DATES[-1]])["yield_pct"]
    assert loaded_pct == pytest.approx(yields_pct.mean())
    read = warehouse.sql("SELECT zero_rate('us', ?, 7, model := 'flat') AS rate", [DATES[-1]])
    assert read["rate"][0] == pytest.approx(loaded_pct)
    assert np.isfinite(warehouse.sql("FROM fit_diagnostics")["holdout_yield_rmse_bp"]).all()
    with pytest.raises(ConfigError, match="unknown family 'flat'"):
        warehouse.run("us")
