"""The real markets against their publishers' own figures. It prints the tables of docs/accuracy.md.

`python -m benchmarks.real_curves us uk br` loads all the real history of the markets named.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import curvelib
from benchmarks.data import real_data
from curvelib.bonds.price_index import PriceIndex
from curvelib.config import parse_config
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.sources import read_file

US_TENORS, UK_TENORS = [5, 7, 10, 15, 20], [5, 7, 10, 15, 20, 25]
# Those of a real market's models that can be best.
REAL_MODELS = "kernel_ridge,nelson_siegel,svensson"
_PUBLISHED = """
    SELECT avg((zero_rate(market, quote_date, 10) IS NOT NULL)::INTEGER) AS share, count(*) AS days
    FROM (
        SELECT market, quote_date FROM bond_quotes WHERE market = $1 AND exclusion_reason IS NULL
            AND year(quote_date) IN (SELECT year(curve_date) FROM fit_diagnostics WHERE market = $1)
        GROUP BY ALL HAVING count(*) >= 5
    )"""


def reference_cpi_gaps(data: Path) -> pd.Series:
    """Ours less the Treasury's on each day of 2010-2014, from the months known on the day before."""
    settings = parse_config({}).market("us_real")
    months = read_file(data / "us/CPIAUCNS.csv", settings.conventions, settings.reading).rows
    index = PriceIndex.of(settings.indexation, months["quote_date"], months["index_value"])
    official = pd.read_csv(data / "us/reference_cpi.csv", index_col="date", parse_dates=True)["refCpi"]
    official = official.loc["2010":"2014"]
    known = index.latest_months(official.index - pd.Timedelta(days=1))
    return index.reference(index.fixings(official.index), known) - official


def _beside_the_fed(rates: pd.DataFrame, parameters: Path) -> pd.DataFrame:
    """Rows with a curve_date and tenor_years, and the Federal Reserve's zero rate in fed_pct."""
    rates = rates.merge(pd.read_csv(parameters, parse_dates=["Date"]), left_on="curve_date", right_on="Date")
    first, second = (rates["tenor_years"] / rates[tau] for tau in ("TAU1", "TAU2"))
    slope, far_slope = ((1 - np.exp(-x)) / x for x in (first, second))
    official = rates["BETA0"] + rates["BETA1"] * slope + rates["BETA2"] * (slope - np.exp(-first))
    return rates.assign(fed_pct=official + rates["BETA3"] * (far_slope - np.exp(-second)))


def real_rates(warehouse: curvelib.Warehouse, data: Path, tenors: list[int]) -> pd.DataFrame:
    rates = warehouse.sql("FROM rate_changes('us_real', ?) ORDER BY curve_date", [tenors])
    return _beside_the_fed(rates, data / "us/fed_tips_parameters.csv")


def fed_gaps_bp(warehouse: curvelib.Warehouse, data: Path) -> pd.Series:
    """By tenor: the mean absolute gap to the Federal Reserve's real zero rate."""
    rates = real_rates(warehouse, data, US_TENORS)
    return (100 * (rates["zero_pct"] - rates["fed_pct"]).abs()).groupby(rates["tenor_years"]).mean()


def by_day_of_month(dates: pd.Series, changes_bp: pd.Series, day: int) -> pd.DataFrame:
    """The size of daily changes on each month's first trading day from `day` on, and on the others."""
    months = (dates - pd.Timedelta(days=day - 1)).dt.month
    kinds = np.where(months != months.shift(), f"day {day}", "other days")
    return changes_bp.abs().groupby(kinds).agg(["count", "mean", "median", "max"]).round(2)


def fed_change_gaps_bp(warehouse: curvelib.Warehouse, data: Path) -> pd.DataFrame:
    """The three-year real rate's daily change less the Federal Reserve's, when a new month falls due and otherwise."""
    rates = real_rates(warehouse, data, [3])
    return by_day_of_month(rates["curve_date"], 100 * (rates["zero_pct"] - rates["fed_pct"]).diff(), 25)


def own_changes_bp(warehouse: curvelib.Warehouse, market: str, tenor_years: int) -> pd.DataFrame:
    """The same for a real rate's own daily change, where no publisher has a daily curve."""
    rates = warehouse.sql("FROM rate_changes(?, ?) ORDER BY curve_date", [market, [tenor_years]])
    due_day = parse_config({}).market(market).indexation.index_publication_lag_days
    return by_day_of_month(rates["curve_date"], 100 * rates["zero_pct"].diff(), due_day)


def us_nominal_gaps(data: Path) -> pd.DataFrame:
    """At each month's end: curve_date, tenor_years, and our nominal zero rate less the Federal Reserve's."""
    settings = parse_config({}).market("us")
    files = sorted(data.glob("us/fedinvest_*"))
    rows = pd.concat(read_file(path, settings.conventions, settings.reading).rows for path in files)
    rows = rows[rows["problem"].isna()].drop(columns=["row_number", "raw", "problem", "kind"])
    rates = []
    for day in rows.groupby(rows["quote_date"].dt.to_period("M"))["quote_date"].max():
        quotes = rows[rows["quote_date"] == day].dropna(axis="columns", how="all")
        curve = curvelib.fit(quotes, "us", models="fair_value").curve()
        rates.append(
            pd.DataFrame({"curve_date": day, "tenor_years": US_TENORS, "pct": curve.zero_pct(US_TENORS)})
        )
    both = _beside_the_fed(pd.concat(rates), data / "us/fed_svensson_parameters.csv")
    return both[["curve_date", "tenor_years"]].assign(nominal_gap_pct=both["pct"] - both["fed_pct"])


def fed_breakeven_gaps_bp(warehouse: curvelib.Warehouse, data: Path, nominal_gaps: pd.DataFrame) -> pd.Series:
    """By tenor: the mean absolute gap to the Federal Reserve's breakeven, at each month's end."""
    rates = real_rates(warehouse, data, US_TENORS).merge(nominal_gaps)
    gaps_pct = rates["nominal_gap_pct"] - (rates["zero_pct"] - rates["fed_pct"])
    return (100 * gaps_pct.abs()).groupby(rates["tenor_years"]).mean()


def boe_gaps_bp(warehouse: curvelib.Warehouse, data: Path) -> pd.Series:
    """By tenor: the mean absolute gap to the Bank of England's implied inflation, on each month's last curve."""
    boe = pd.read_csv(data / "uk/boe_inflation_month_end.csv", parse_dates=["month_end"])
    ours = warehouse.sql(
        """SELECT last_day(curve_date) AS month_end, tenor_years AS years, arg_max(breakeven_pct, curve_date) AS pct
        FROM breakevens('uk', ?) GROUP BY ALL""",
        [UK_TENORS],
    ).merge(boe)
    return (100 * (ours["pct"] - ours["inflation_pct"]).abs()).groupby(ours["years"]).mean()


def dmo_agreement(warehouse: curvelib.Warehouse, price_files: list[Path]) -> pd.DataFrame:
    """By lag: the shares of rows with the DMO's dirty price within 1e-5, and its yield within 0.01 bp.

    The gaps in yield are those of the fitted bonds.
    """
    sheets = pd.concat(pd.read_excel(path, engine="calamine", header=None) for path in price_files)
    dmo = sheets[[1, 3, 5, 7]].set_axis(["bond_id", "quote_date", "dmo_price", "dmo_pct"], axis=1)
    dmo = dmo[dmo["bond_id"].astype(str).str.startswith("GB")].astype({"quote_date": "datetime64[s]"})
    rows = warehouse.sql("FROM bond_quotes WHERE market = 'uk_real'").merge(dmo)
    yield_gaps_bp = 100 * (rows["yield_pct"] - rows["dmo_pct"].astype(float)).abs()
    fitted_gaps_bp = yield_gaps_bp.where(rows["exclusion_reason"].isna())
    rows = rows.assign(
        lag_months=np.where(rows["name"].str.contains("Stock"), 8, 3),
        price_matches=(rows["money_dirty_price"] - rows["dmo_price"].astype(float)).abs() <= 1e-5,
        yield_matches=yield_gaps_bp <= 0.01,
        # From the 11th to the 25th, the DMO may already use a month that we do not yet count as published.
        settled_gap_bp=fitted_gaps_bp.where(~rows["quote_date"].dt.day.between(11, 25)),
        gap_bp=fitted_gaps_bp,
    )
    return rows.groupby("lag_months").agg(
        rows=("bond_id", "size"),
        price_matches=("price_matches", "mean"),
        yield_matches=("yield_matches", "mean"),
        median_gap_bp=("gap_bp", "median"),
        gap_95_bp=("gap_bp", lambda gaps: gaps.quantile(0.95)),
        settled_gap_95_bp=("settled_gap_bp", lambda gaps: gaps.quantile(0.95)),
    )


def anbima_ntn_bs(data: Path) -> pd.DataFrame:
    """ANBIMA's rates, priced with no index. A price beside one implies a face value, in `index_ratio`."""
    given = pd.read_parquet(data / "br/anbima_2007_2022.parquet").query("BondType == 'NTN-B'")
    rows = pd.DataFrame(
        {
            "quote_date": given["ReferenceDate"],
            "bond_id": given["MaturityDate"].astype(str),
            "maturity_date": given["MaturityDate"],
            "yield_pct": 100 * given["IndicativeRate"],
            "dirty_price": given["Price"] / 10,
        }
    ).assign(kind="quote", bond_type="inflation_linked", coupon_pct=6.0)
    settings = parse_config({"markets": {"br_real": {"outliers": False}}}).market("br_real")
    return prepare_quotes(rows, settings.conventions, settings.quality, PriceIndex(settings.indexation))


def face_value_spreads(quotes: pd.DataFrame) -> pd.Series:
    """By day: the highest implied face value over the lowest, less one."""
    ratios = quotes.groupby("quote_date")["index_ratio"]
    return ratios.max() / ratios.min() - 1


def _us(warehouse: curvelib.Warehouse, data: Path) -> None:
    print(f"Largest gap to the reference CPI: {reference_cpi_gaps(data).abs().max():.1e}")
    files = [*sorted(data.glob("us/fedinvest_*")), data / "us/CPIAUCNS.csv", data / "us/tips_terms.csv"]
    warehouse.run("us_real", files, models=REAL_MODELS, jobs=1)
    print("Gap to the Federal Reserve's real rates, bp:", fed_gaps_bp(warehouse, data).round(2).to_dict())
    print(f"Gap to its daily change at three years, bp:\n{fed_change_gaps_bp(warehouse, data)}")
    gaps_bp = fed_breakeven_gaps_bp(warehouse, data, us_nominal_gaps(data))
    print("Gap to its breakevens, bp:", gaps_bp.round(2).to_dict())


def uk_month_ends(data: Path, folder: Path) -> curvelib.Warehouse:
    """Both gilt curves on just the days for which there is one of the Bank of England's."""
    books = [
        pd.read_excel(path, engine="calamine", header=None) for path in sorted(data.glob("uk/dmo_prices_*"))
    ]
    rows = pd.concat(books, ignore_index=True)
    is_quote = rows[1].astype(str).str.startswith("GB")
    days = rows.loc[is_quote, 3].astype("datetime64[s]")
    last_days = days.index[days == days.groupby(days.dt.to_period("M")).transform("max")]
    sample = pd.concat([rows[: is_quote.idxmax()], rows.loc[last_days]])
    sample.to_csv(folder / "month_ends.csv", header=False, index=False)
    warehouse = curvelib.Warehouse(folder / "month_ends")
    warehouse.run(
        "uk", [folder / "month_ends.csv", data / "uk/dmo_issuance_history.csv"], models="fair_value", jobs=1
    )
    warehouse.run(
        "uk_real", [data / "uk/ons_rpi.csv", data / "uk/gilt_base_rpi.csv"], models=REAL_MODELS, jobs=1
    )
    return warehouse


def _uk(warehouse: curvelib.Warehouse, data: Path) -> None:
    gaps_bp = boe_gaps_bp(uk_month_ends(data, warehouse.home), data)
    print("Gap to the Bank of England's inflation, bp:", gaps_bp.round(2).to_dict())
    prices = sorted(data.glob("uk/dmo_prices_*"))
    others = [data / "uk" / name for name in ("dmo_issuance_history.csv", "ons_rpi.csv", "gilt_base_rpi.csv")]
    warehouse.run(
        "uk_real", [*prices, *others], start="2014-01-01", end="2014-12-31", models=REAL_MODELS, jobs=1
    )
    print(dmo_agreement(warehouse, prices).round(4).to_string())
    print(f"Daily change at five years in 2014, bp:\n{own_changes_bp(warehouse, 'uk_real', 5)}")


def _br(warehouse: curvelib.Warehouse, data: Path) -> None:
    anbima = anbima_ntn_bs(data)
    print(
        "Spread of a day's implied face values:",
        face_value_spreads(anbima).quantile([0.5, 0.99, 1]).to_dict(),
    )
    warehouse.run(
        "br_real", [*sorted(data.glob("br/NegT*")), data / "br/ntnb_vna.csv"], models=REAL_MODELS, jobs=1
    )
    print(f"Daily change at three years, bp:\n{own_changes_bp(warehouse, 'br_real', 3)}")
    ours = warehouse.sql("SELECT quote_date, median(index_ratio) AS ratio FROM bond_quotes GROUP BY ALL")
    errors = ours.set_index("quote_date")["ratio"] / anbima.groupby("quote_date")["index_ratio"].median() - 1
    print("Our face value against ANBIMA's:", errors.abs().quantile([0.5, 0.99, 1]).to_dict())


def main(markets: list[str]) -> None:
    if (data := real_data()) is None:
        sys.exit("the real quotes are absent: set CURVELIB_DATA to their folder")
    for market in markets:
        with tempfile.TemporaryDirectory() as home:
            warehouse = curvelib.Warehouse(home)
            {"us": _us, "uk": _uk, "br": _br}[market](warehouse, data)
            share, days = warehouse.sql(_PUBLISHED, [f"{market}_real"]).iloc[0]
            print(
                f"{market}_real has a published curve on {share:.2%} of {days:.0f} days with five usable linkers"
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["us", "uk", "br"])
