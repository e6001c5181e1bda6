"""A home that an earlier release made shows the same rows after `curvelib rebuild`, and is not refitted."""

import json
import tarfile

import duckdb
import pandas as pd
import pytest

import curvelib
from tests.compatibility.surface import RELEASES, read_surface
from tests.made_up import DATES
from tests.store.make_format import FORMATS, MARKET

# The first release warned that it did not know some holidays. The store now holds the whole calendar.
CORRECTED_COLUMNS = {"caveat"}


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
        expected = expected.drop(columns=CORRECTED_COLUMNS, errors="ignore")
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


def _names(release, kind):
    lines = (line.split() for line in read_surface(release / "surface.txt"))
    return sorted(
        {words[1].partition(".")[0 if kind == "column" else 2] for words in lines if words[0] == kind}
    )


@pytest.mark.slow
def test_every_view_and_macro_is_the_same_before_and_after_the_next_run(release, old):
    def assert_all_the_same():
        for view in _names(release, "column"):
            old.assert_same_rows(view)
        for name, query in old.contents("macro_calls").items():
            old.assert_same_rows(name, query)

    assert_all_the_same()
    for market, models in old.contents("models").items():
        summary = old.warehouse.run(market, models=models, jobs=1)
        assert (summary.fitted_dates, summary.failure) == ((), None), market
    assert_all_the_same()


@pytest.mark.slow
def test_what_was_left_to_fit_is_fitted_and_nothing_else(old):
    def fitted(model):
        return [str(day) for day in old.warehouse.run("behind", models=model, jobs=1).fitted_dates]

    assert fitted("nelson_siegel") == [DATES[1]]
    assert fitted("own") == [DATES[0], DATES[1]]


def test_no_model_of_the_first_release_is_refitted(tmp_path, cli):
    old = OldHome(FORMATS / "1.tar.xz", tmp_path / "old", cli)
    models = [name for name in _names(RELEASES / "0.1.0", "key") if name != "bare"]
    assert len(models) == 15
    assert old.warehouse.run(MARKET, models=models, jobs=1).fitted_dates == ()
    for file in (old.folder / "rows").iterdir():
        old.assert_same_rows(file.stem)


@pytest.mark.slow
def test_a_market_renamed_before_its_first_run_is_not_refitted(old):
    config_file = old.warehouse.home / "curvelib.toml"
    config_file.write_text(config_file.read_text().replace("[markets.swap]", "[markets.sofr]"))
    old.warehouse.rename_market("swap", "sofr")
    summary = old.warehouse.run("sofr", models=old.contents("models")["swap"], jobs=1)
    assert (summary.fitted_dates, summary.failure) == ((), None)
