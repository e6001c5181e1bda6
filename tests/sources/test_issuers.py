"""A second issuer in one table. Every bond is made up."""

import tomllib
from datetime import date

import numpy as np
import pytest

from curvelib.sources.advice import UnsettledError
from tests.sources.samples import read


def read_bonds(folder, header, first, second, **settings):
    """Five bonds with `first` in one column and two with `second`. Each {} is the year of maturity."""
    lines = [
        f"{cell.format(2030 + n)},{2030 + n}-01-15,{n + 1},99"
        for n, cell in enumerate([first] * 5 + [second] * 2)
    ]
    return read(
        folder, "\n".join([f"{header},maturity,coupon,clean", *lines]), "de", date(2021, 3, 15), **settings
    )


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Issuer", "Bund", "KfW"),
        ("Issuer name", "Republic of Utopia", "Republic of Ruritania"),
        ("Currency", "EUR", "USD"),
        ("Country", "DE", "AT"),
        ("Name", "UTOPIA (GOVERNMENT OF)", "UTOPIA HOUSING TRUST"),
        ("Name", "Treasury Note", "City of Nowhere"),
        ("Name", "T 4 1/4 {}", "ONT 2.9 {}"),
        ("Description", "2.5% Utopia {}", "3% Ruritania {}"),
        ("Sector", "Treasury", "Agency"),
        ("ISIN", "DE000000{}", "FR000000{}"),
        ("Ticker", "UTGOV", "RURGB"),
    ],
)
def test_a_second_issuer_is_refused_and_the_advice_leaves_it_out(tmp_path, header, first, second):
    with pytest.raises(UnsettledError, match="keep_rows") as refusal:
        read_bonds(tmp_path, header, first, second)
    line = refusal.value.advice["keep_rows"]
    # Such names alone could be those of one issuer's series.
    assert line.startswith("#") == (first in ("T 4 1/4 {}", "2.5% Utopia {}", "UTGOV"))
    advice = tomllib.loads(line.removeprefix("# "))
    assert read_bonds(tmp_path, header, first, second, **advice).rows.coupon_pct.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Name", "Bundesanleihe", "Bundesschatzanweisung"),
        ("Name", "DBR 2.5 {}", "OBL 1 {}"),
        ("Name", "4% Treasury Gilt {}", "6% Treasury Stock {}"),
        ("Name", "US TREASURY N/B", "United States Treasury Note"),
        ("Name", "Utopia Government Bond {}", "Utopia Green Bond {}"),
        ("Name", "Utopia {}", "Ruritania FRN {}"),
        ("Type", "Note", "Bond"),
        ("Issuer rating", "AAA", "AA"),
    ],
)
def test_one_issuers_names_pass_without_a_word(tmp_path, header, first, second):
    contents = read_bonds(tmp_path, header, first, second)
    assert (len(contents.rows), contents.advice) == (7, {})


def test_a_lesser_sign_gives_a_note(tmp_path):
    contents = read_bonds(tmp_path, "Name", "Utopia", "Upper Utopia")
    assert contents.advice["keep_rows"].startswith('# keep_rows = { name = ["Utopia"] }')


def test_the_advice_prefers_a_government_to_a_majority(tmp_path):
    with pytest.raises(UnsettledError, match=r'name = \["Utopia"\]'):
        read_bonds(tmp_path, "Name", "Acme Inc", "Utopia")


def test_the_user_must_choose_among_equals(tmp_path):
    text = "date,id,maturity,coupon,clean,Issuer\n2021-03-15,A,2030-01-15,1,99,Utopia\n"
    with pytest.raises(UnsettledError) as refusal:
        read(tmp_path, text + "2021-03-15,B,2031-01-15,2,99,Ruritania")
    assert tomllib.loads(refusal.value.advice["keep_rows"]) == {}


def test_only_a_choice_of_issuers_lifts_the_refusal(tmp_path):
    bonds = (tmp_path, "Issuer", "Bund", "KfW")
    assert len(read_bonds(*bonds, keep_rows={"issuer": ["Bund", "KfW"]}).rows) == 7
    with pytest.raises(UnsettledError):
        read_bonds(*bonds, skip_rows={"coupon_pct": [1]})


def read_priced(folder, names, spreads_pct, header="Name", **settings):
    """Sixteen bonds, priced on a rising curve with 2 bp of noise. The names and spreads go by maturity."""
    noise_pct = np.random.default_rng(0).normal(0, 0.02, 16)
    lines = [f"id,{header},maturity,coupon,clean"]
    for n, years in enumerate([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 18, 20, 25, 30]):
        times, coupon = np.arange(1, years + 1), 1 + n % 3
        zeros_pct = 4.5 + 1.5 * np.expm1(-times / 3) / (times / 3) + spreads_pct[n] + noise_pct[n]
        factors = np.exp(-zeros_pct / 100 * times)
        lines.append(
            f"B{n},{names[n]},{2021 + years}-03-15,{coupon},{coupon * factors.sum() + 100 * factors[-1]:.3f}"
        )
    return read(folder, "\n".join(lines), "de", date(2021, 3, 15), **settings)


@pytest.mark.parametrize("is_second", [np.arange(16) >= 9, np.arange(16) % 2 == 1])
@pytest.mark.parametrize(
    ("first", "second", "spread_pct"),
    [
        ("Bund", "BTP", 0),
        ("DBR", "FRTR", 0.3),
        ("Utopia", "Ruritania", 0.3),
        ("Treasury Bond", "Queensland Treasury Bond", 0.3),
    ],
)
def test_names_of_two_countries_or_on_two_curves_are_refused(tmp_path, is_second, first, second, spread_pct):
    with pytest.raises(UnsettledError, match="several issuers"):
        read_priced(tmp_path, np.where(is_second, second, first), spread_pct * is_second)


@pytest.mark.parametrize(
    "names",
    [
        ["NZGB", "NZGB", "NZGB", "Green Bond"],
        ["中期国債", "長期国債", "超長期国債"],
        ["PS", "DS", "WS"],
        ["BSA", "BO", "Anl"],
        ["RAGB", "Bundesanleihe"],
    ],
)
def test_unlike_names_on_one_curve_are_read(tmp_path, names):
    contents = read_priced(tmp_path, [names[n * len(names) // 16] for n in range(16)], np.zeros(16))
    assert len(contents.rows) == 16


def test_one_countrys_names_for_its_bonds_are_plain_types(tmp_path):
    def types(names):
        return set(read_priced(tmp_path, names * 4, np.zeros(16), "Security type").rows.bond_type)

    assert types(["Schatz", "Bobl", "Bund", "Green"]) == {"fixed"}
    assert types(["Bund", "Bund", "BTP", "BTP"]) == {"bund", "btp"}


def with_pasted_advice(folder, names, spreads_pct):
    """The places of the bonds that are read once the advice is pasted, or None if the file is still refused."""
    try:
        advice = read_priced(folder, names, spreads_pct).advice
    except UnsettledError as error:
        advice = error.advice
    try:
        rows = read_priced(folder, names, spreads_pct, **tomllib.loads("\n".join(advice.values()))).rows
    except UnsettledError:
        return None
    return [int(bond_id[1:]) for bond_id in rows.bond_id]


@pytest.mark.parametrize(
    ("names", "spreads_pct", "kept"),
    [
        (["DS"] * 12 + ["WS"] * 4, [0] * 16, range(16)),
        (["DS"] * 12 + ["WS"] * 4, [0] * 12 + [0.5] * 4, None),
        (["KfW"] * 2 + ["DS"] * 11 + ["WS"] * 3, [0] * 16, range(2, 16)),
        (["KfW"] * 2 + ["DS"] * 13 + ["WS"], [0] * 16, None),
        (["KfW"] * 2 + ["DS"] * 13 + [""], [0] * 16, None),
        (["Utopia 1"] * 14 + ["Utopia Housing 1"] * 2, [0] * 16, None),
        (["DS", "DS", "XY", "DS"] * 4, [0, 0, 0.5, 0] * 4, [n for n in range(16) if n % 4 != 2]),
    ],
    ids=[
        "one curve",
        "a steep end",
        "an agency too",
        "a lone name",
        "no name",
        "a wide pattern",
        "two curves",
    ],
)
def test_pasted_advice_drops_no_bond_of_the_issuer_and_keeps_no_other(tmp_path, names, spreads_pct, kept):
    assert with_pasted_advice(tmp_path, names, spreads_pct) == (kept and list(kept))
