"""A home that an earlier release made shows the same rows after `curvelib rebuild`, and is then refitted once."""

import json
import tarfile
from importlib.metadata import version
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import curvelib

RELEASES = Path(__file__).with_name("releases")

# The results that CHANGELOG.md lists as corrected. Every view, and every other column, is as it was.
CORRECTED_COLUMNS = {
    "bond_cash_flows": ["caveat"],
    "spreads": ["is_extrapolated"],  # A tenor before the first bond was not marked.
    # The longest and the shortest bonds had none of these.
    "rich_cheap": [
        "cheapness_bp",
        "cheapness_price",
        "mean_bp",
        "observation_count",
        "residual_bp",
        "residual_mean_bp",
    ],
}


class OldHome:
    """An unpacked archive: a home, and the rows that its own release read from it."""

    def __init__(self, archive, folder, cli):
        with tarfile.open(archive) as opened:
            opened.extractall(folder, filter="data")
        self.folder = folder
        self.warehouse = curvelib.Warehouse(folder / "home")
        rebuilt = cli("rebuild", "--home", self.warehouse.home)
        assert rebuilt.returncode == 0, rebuilt.stderr

    def contents(self, key):
        return json.loads((self.folder / "contents.json").read_text())[key]

    def assert_same_rows(self, name, query=None):
        """Compare the columns that the release had. Only a sum's last digits may differ."""
        file = self.folder / "rows" / f"{name}.parquet"
        expected = duckdb.execute("FROM read_parquet(?) ORDER BY ALL", [str(file)]).df()
        expected = expected.drop(columns=CORRECTED_COLUMNS.get(name, []), errors="ignore")
        assert len(expected), name
        columns = ", ".join(f'"{column}"' for column in expected.columns)
        found = self.warehouse.sql(f"SELECT {columns} FROM ({query or f'FROM {name}'}) ORDER BY ALL")
        pd.testing.assert_frame_equal(found, expected, rtol=1e-10, atol=1e-10, obj=name)


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def old(release, tmp_path, cli):
    return OldHome(release / "home.tar.xz", tmp_path / "old", cli)


@pytest.mark.slow
def test_every_view_and_macro_is_the_same(old):
    macro_calls = old.contents("macro_calls")
    names = {file.stem for file in (old.folder / "rows").iterdir()}
    assert names > macro_calls.keys()
    for name in sorted(names):
        old.assert_same_rows(name, macro_calls.get(name))


@pytest.mark.slow
def test_the_next_run_brings_history_up_to_date_and_withdraws_nothing(old, release, cli):
    def stale_markets():
        problems = json.loads(cli("status", "--format", "json", "--home", old.warehouse.home).stdout)[
            "problems"
        ]
        return {each["market"] for each in problems if "another version" in each["message"]}

    curves = (
        "SELECT market, curve_date, model, zero_pct FROM curve_points WHERE tenor_months = 84 ORDER BY ALL"
    )
    before, models = old.warehouse.sql(curves), old.contents("models")
    is_earlier = release.name != version("curvelib")
    assert stale_markets() & models.keys() == (models.keys() if is_earlier else set())
    for market in models:
        assert old.warehouse.run(market, models=models[market], jobs=1).failure is None
        assert old.warehouse.run(market, models=models[market], jobs=1).fitted_dates == ()
    assert stale_markets().isdisjoint(models)
    both = before.merge(old.warehouse.sql(curves), how="left", on=["market", "curve_date", "model"])
    assert both["zero_pct_y"].tolist() == pytest.approx(both["zero_pct_x"].tolist(), abs=0.01)
