"""What is published stays, until an accepted correction or a person replaces it. All quotes are simulated."""

import json
import shutil

import pandas as pd
import pytest

import curvelib
from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.checks import CHECKS
from curvelib.errors import ConfigError, FitError
from curvelib.pipeline.stages.judge import Judge
from tests.made_up import us_quotes, write

pytestmark = pytest.mark.slow

DAYS = [str(day.date()) for day in pd.bdate_range("2021-03-01", periods=7)]
QUOTES = us_quotes(DAYS, noise=0.01)
CONFIG = '[markets.us]\nmodels = ["bspline"]\nscheduled = false\n'
CURVES = "SELECT curve_date::VARCHAR AS day, zero_pct FROM curve_points WHERE tenor_months = 120 ORDER BY ALL"
TERMS = QUOTES[["bond_id", "maturity_date", "coupon_pct"]].drop_duplicates()


def day(number, quotes=QUOTES):
    return quotes[quotes["date"] == DAYS[number]]


def shifted(rows, points=3):
    return rows.assign(clean_price=rows["clean_price"] + points)


def moved(number, by_pct):
    return day(number, us_quotes(DAYS, 4 + by_pct, noise=0.01))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Days 1 to 5."""
    folder = tmp_path_factory.mktemp("published")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text(CONFIG)
    warehouse.run("us", write(pd.concat(map(day, range(1, 6))), folder / "history.csv"), jobs=1)
    return warehouse.home


@pytest.fixture
def warehouse(built, tmp_path):
    return curvelib.Warehouse(shutil.copytree(built, tmp_path / "home"))


@pytest.fixture
def send(warehouse, tmp_path):
    def run(**frames):
        paths = [write(rows, tmp_path / f"{name}.csv") for name, rows in frames.items()]
        return warehouse.run("us", paths, jobs=1)

    return run


@pytest.fixture
def problems(cli):
    return lambda: [each["kind"] for each in json.loads(cli("status", "--format", "json").stdout)["problems"]]


def curves(warehouse):
    return dict(warehouse.sql(CURVES).to_numpy())


def waiting_days(warehouse):
    return list(
        warehouse.sql("SELECT curve_date::VARCHAR AS d FROM curve_verdicts WHERE has_held_change ORDER BY d")[
            "d"
        ]
    )


def unreadable(rows):
    return rows.assign(clean_price=[*(rows["clean_price"][:2] + 0.02), *["n/a?"] * (len(rows) - 2)])


@pytest.mark.parametrize(
    ("rows", "check"),
    [
        (shifted(day(3)), "price_shift"),
        (moved(3, 0.2), "contradicted_correction"),
        (unreadable(day(3)), "unreadable_correction"),
        (day(3).assign(clean_price=-1), "unreadable_correction"),
        (
            pd.DataFrame({"date": DAYS[3], "tenor": ["2Y", "10Y"], "par_rate_pct": [3, 3.7]}),
            "par_rates_among_bonds",
        ),
        (day(3).assign(clean_price=day(3)["clean_price"] / 100), "units_change"),
    ],
)
def test_a_bad_correction_waits_until_it_is_retracted(warehouse, send, problems, rows, check):
    before = curves(warehouse)
    summary = send(bad=rows)
    assert (summary.succeeded, summary.fitted_dates, curves(warehouse)) == (False, (), before)
    assert f"the change that bad.csv makes to {DAYS[3]} is waiting" in summary.alerts[0]
    assert check in set(
        warehouse.sql("FROM findings WHERE severity = 'hold' AND source_file = 'bad.csv'")["check_name"]
    )
    assert (waiting_days(warehouse), problems()) == ([DAYS[3]], ["held_change"])
    assert set(warehouse.sql("FROM quote_sources WHERE source_file = 'bad.csv'")["status"]) <= {"held"}
    warehouse.retract("us", "bad.csv")
    assert (curves(warehouse), waiting_days(warehouse), problems()) == (before, [], [])
    assert warehouse.sql("FROM curve_revisions").empty


@pytest.mark.parametrize(
    "what", [{"date": DAYS[3]}, {"start": DAYS[0], "end": DAYS[6]}, {"file": "late.csv"}]
)
def test_a_released_correction_is_published(warehouse, send, problems, what):
    before = curves(warehouse)
    send(late=moved(3, 1))
    for _ in range(2):
        warehouse.release("us", reason="the dealer confirms it", **what)
    assert curves(warehouse) == before | {DAYS[3]: pytest.approx(before[DAYS[3]] + 1, abs=0.01)}
    assert (waiting_days(warehouse), problems()) == ([], [])


def test_a_release_must_name_one_thing_that_is_held(warehouse, send):
    with pytest.raises(ConfigError, match="a date, both ends of a range, or a file"):
        warehouse.release("us", DAYS[3], "both", file="history.csv")
    with pytest.raises(FitError, match=r"nothing of history\.csv is held"):
        warehouse.release("us", file="history.csv", reason="why not")
    before = curves(warehouse)
    send(cents=day(3).assign(clean_price=day(3)["clean_price"] / 100))
    with pytest.raises(FitError, match="would be blocked, and lose its curve"):
        warehouse.release("us", DAYS[3], "why not")
    assert curves(warehouse) == before


def test_only_the_bad_day_of_a_file_waits_and_no_other_file_is_blamed(warehouse, send):
    before = curves(warehouse)
    mixed = pd.concat([moved(2, 0.02), shifted(day(3)), day(6)])
    summary = send(mixed=mixed, names=TERMS.assign(name="A note"), same=day(4).assign(note="again"))
    assert (summary.succeeded, waiting_days(warehouse)) == (True, [DAYS[3]])
    assert f"mixed.csv replaced 15 rows of history.csv: B2022 on {DAYS[2]}" in summary.files[0].notes[-1]
    after = curves(warehouse)
    assert after.pop(DAYS[6]) == pytest.approx(before[DAYS[5]] + 0.01, abs=0.03)
    assert after == before | {DAYS[2]: pytest.approx(before[DAYS[2]] + 0.02, abs=0.002)}


def test_a_whole_history_that_comes_again_all_wrong_waits(warehouse, send):
    before = curves(warehouse)
    send(again=shifted(pd.concat(map(day, range(1, 6))), 1))
    assert (curves(warehouse), waiting_days(warehouse)) == (before, DAYS[1:6])


def test_another_coupon_waits_and_a_term_that_fills_a_gap_does_not(warehouse, send, problems):
    before = curves(warehouse)
    terms = TERMS.assign(
        name="A note", coupon_pct=TERMS["coupon_pct"].mask(TERMS["bond_id"] == "B2031", 2.002)
    )
    assert "the coupon_pct of B2031 changed from 2.0 to 2.002" in send(terms=terms).alerts[0]
    assert (curves(warehouse), waiting_days(warehouse), problems()) == (before, DAYS[1:6], ["held_change"])
    assert set(warehouse.sql("FROM bond_quotes WHERE name IS NULL")["bond_id"]) == {"B2031"}
    with pytest.raises(FitError, match="--file"):
        warehouse.release("us", DAYS[3], "the prospectus says so")
    warehouse.release("us", file="terms.csv", reason="the prospectus says so")
    assert set(warehouse.sql("FROM bond_quotes WHERE bond_id = 'B2031'")["coupon_pct"]) == {2.002}
    assert (curves(warehouse).keys(), problems()) == (before.keys(), [])


def test_a_new_day_is_fitted_without_a_quote_whose_maturity_changed(warehouse, send):
    rows = day(6).replace({"maturity_date": {"2031-05-15": "2031-05-16"}})
    assert send(new=rows).succeeded
    quoted = f"FROM bond_quotes WHERE quote_date = '{DAYS[6]}' AND bond_id = 'B2031'"
    assert (DAYS[6] in curves(warehouse), len(warehouse.sql(quoted)), waiting_days(warehouse)) == (
        True,
        0,
        DAYS[6:],
    )
    warehouse.release("us", DAYS[6], "it was extended")
    assert (len(warehouse.sql(quoted)), waiting_days(warehouse)) == (1, [])


def test_other_terms_wait_if_they_would_spoil_a_day(warehouse, send, problems):
    before = curves(warehouse)
    summary = send(types=TERMS.assign(bond_type="floating"))
    assert "it would spoil" in summary.alerts[0]
    assert (curves(warehouse), problems()) == (before, ["held_change"])


def test_terms_that_fill_a_gap_leave_a_release_in_force(warehouse, send, problems):
    send(odd=shifted(day(6)))
    warehouse.release("us", DAYS[6], "checked")
    before = curves(warehouse)
    assert send(names=TERMS.assign(name="A note")).succeeded
    assert (curves(warehouse), problems()) == (before, [])


def test_a_release_outlasts_a_retracted_file_of_names(warehouse, send, problems):
    send(names=TERMS.assign(name="A note"), odd=shifted(day(6)))
    warehouse.release("us", DAYS[6], "checked")
    before = curves(warehouse)
    warehouse.retract("us", "names.csv")
    assert (curves(warehouse), problems()) == (before, [])


@pytest.mark.parametrize("number", [1, 5])
def test_a_correction_far_from_the_only_neighbour_waits(warehouse, send, number):
    before = curves(warehouse)
    send(far=moved(number, 0.35))
    assert (curves(warehouse), waiting_days(warehouse)) == (before, [DAYS[number]])


def test_a_good_correction_is_not_blamed_for_the_terms_that_came_with_it(warehouse, send):
    before = curves(warehouse)
    send(good=moved(3, 0.02), types=TERMS.assign(bond_type="floating"))
    assert curves(warehouse) == before | {DAYS[3]: pytest.approx(before[DAYS[3]] + 0.02, abs=0.002)}


def test_a_market_that_starts_from_these_files_leaves_out_what_waits(warehouse, send):
    before = curves(warehouse)
    send(late=moved(3, 0.2), terms=TERMS.assign(coupon_pct=TERMS["coupon_pct"] + 0.25))
    (warehouse.home / "curvelib.toml").write_text(
        CONFIG + '[markets.copy]\nextends = "us"\nfiles_from = "us"'
    )
    warehouse.run("copy", jobs=1)
    assert dict(warehouse.sql(CURVES.replace("WHERE", "WHERE market = 'copy' AND")).to_numpy()) == before


@pytest.mark.parametrize("rows", [shifted(day(0)), day(0).assign(clean_price=day(0)["clean_price"] * 6)])
def test_a_bad_earlier_day_withdraws_nothing(warehouse, send, problems, rows):
    before = curves(warehouse)
    send(early=rows)
    assert (curves(warehouse), len(problems())) == (before, 1)


def test_an_upgrade_withdraws_nothing_and_lets_no_bad_correction_in(
    warehouse, send, problems, monkeypatch, request
):
    def stricter(evidence):
        if str(evidence.today.day.quote_date) == DAYS[2]:
            yield Finding("hold", "a new rule")

    before = curves(warehouse)
    CHECKS.append(stricter)
    request.addfinalizer(CHECKS.pop)
    monkeypatch.setattr(Judge, "version", Judge.version + 1)
    send(bad=shifted(day(5)))
    assert (curves(warehouse), waiting_days(warehouse), problems()) == (
        before,
        [DAYS[2], DAYS[5]],
        ["held_change"],
    )
    (warehouse.home / "curvelib.toml").write_text(CONFIG + "warn_move_bp = 16")
    warehouse.run("us", jobs=1)
    assert curves(warehouse) == before
    warehouse.release("us", DAYS[2], "checked")
    assert waiting_days(warehouse) == [DAYS[5]]


def test_a_hold_needs_attention_at_any_age_and_unfitted_dates_do_not(
    warehouse, send, problems, cli, tmp_path
):
    later = [str(each.date()) for each in pd.bdate_range("2021-03-10", periods=40)]
    warehouse.ingest(
        "us", write(us_quotes(later, 4.07, noise=0.01).query("date != '2021-04-02'"), tmp_path / "later.csv")
    )
    assert problems() == []
    assert later[5] not in cli("status").stdout
    warehouse.run("us", write(shifted(day(6)), tmp_path / "bad.csv"), date=DAYS[6], jobs=1)
    warehouse.run("us", date=later[-1], jobs=1)
    assert problems() == ["held"]


def test_a_look_back_takes_a_day_only_once_it_is_accepted(warehouse, send, tmp_path):
    (warehouse.home / "curvelib.toml").write_text(CONFIG + "lookback_days = 5")
    warehouse.run("us", jobs=1)
    before = curves(warehouse)
    send(early=shifted(day(0).assign(bond_id=day(0)["bond_id"].replace("B2031", "OTHER"))))
    used = "FROM bond_fits WHERE bond_id = 'OTHER' AND is_used AND curve_date = ?"
    assert (curves(warehouse), len(warehouse.sql(used, [DAYS[1]]))) == (before, 0)
    warehouse.release("us", DAYS[0], "checked")
    assert len(warehouse.sql(used, [DAYS[1]])) == 1


def test_a_change_of_settings_keeps_the_days_before_a_released_one(warehouse, send):
    send(odd=shifted(day(6)))
    warehouse.release("us", DAYS[6], "checked")
    before = curves(warehouse)
    (warehouse.home / "curvelib.toml").write_text(CONFIG + "warn_move_bp = 16")
    warehouse.run("us", jobs=1)
    assert curves(warehouse) == before
