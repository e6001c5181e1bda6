"""`curvelib report`: where it writes, and what it refuses."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from curvelib.report.saving import save_page


def test_it_prints_the_path_of_one_file(cli, stocked):
    result = cli("report", "--home", stocked.home, "--market", "us")
    assert result.returncode == 0
    assert Path(result.stdout.strip()) == stocked.home / "reports" / "report-us.html"
    assert Path(result.stdout.strip()).stat().st_size < 7e6


def test_an_empty_store_is_an_error(cli, warehouse):
    result = cli("report")
    assert result.returncode == 1
    assert "nothing to report" in result.stderr
    assert not (warehouse.home / "reports").exists()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--market", "agancy"], 2, "did you mean 'agency'?"),
        (["--market", "us", "--date", "2021-03-07"], 1, "us: the last one before it is on 2021-03-05"),
        (["--market", "tiny", "--date", "2021-03-01"], 1, "tiny: no model gave a curve"),
        (["--date", "2020-01-02"], 1, "no curve on 2020-01-02"),
    ],
)
def test_a_missing_market_or_curve_is_an_error(cli, stocked, arguments, code, message):
    result = cli("report", "--home", stocked.home, *arguments)
    assert result.returncode == code
    assert message in " ".join(result.stderr.split())


@pytest.mark.parametrize("out", [".", "quotes.csv", "quotes.csv/report.html"])
def test_a_wrong_path_is_an_error_and_costs_no_file(cli, stocked, tmp_path, out):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "quotes.csv").write_text("precious")
    result = cli("report", "--home", stocked.home, "--market", "tiny", "--out", folder / out)
    assert result.returncode == 2
    assert "cannot write the report to" in result.stderr
    assert [file.read_text() for file in folder.iterdir()] == ["precious"]


def test_readers_see_a_whole_page_while_several_write(tmp_path):
    target = tmp_path / "report.html"
    pages = [letter * 1_000_000 for letter in "abcd"]

    def write_then_read(page):
        save_page(page, target)
        return target.read_text() in pages

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_then_read, pages * 10))
    assert list(tmp_path.iterdir()) == [target]
