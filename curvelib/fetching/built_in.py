"""The built-in sources, by the name of their market. docs/sources.md describes them."""

from dataclasses import replace
from datetime import date

from curvelib.fetching.source import Feed, Source

_PUBLIC_DOMAIN = "Public domain"
_WITH_CREDIT = "Free, with credit"
_NOT_FOUND = "None were found: check with the publisher"

_PERCENT = {"yield_unit": "percent"}
_RANGE = "startPeriod={first}&endPeriod={last}"
_BUNDESBANK = "https://api.statistiken.bundesbank.de/rest/data"
_SDMX_CSV = {"Accept": "application/vnd.sdmx.data+csv;version=1.0.0"}
_JAPAN = "https://www.mof.go.jp/english/policy/jgbs/reference/interest_rate"
_ENGLAND = "https://www.bankofengland.co.uk/-/media/boe/files/statistics/yield-curves"


def _treasury(name: str, kind: str, content: str, first_date: date) -> Source:
    address = (
        "https://home.treasury.gov/resource-center/data-chart-center/interest-rates/daily-treasury-rates.csv/"
        f"{{date:%Y}}/all?type={kind}&field_tdr_date_value={{date:%Y}}&page&_format=csv"
    )
    feed = Feed(name, address, layout=_PERCENT | {"date_order": "month_first"})
    return Source("US Department of the Treasury", content, first_date, _PUBLIC_DOMAIN, (feed,))


def _federal_reserve(name: str, paper: str, content: str, first_date: date) -> Source:
    address = f"https://www.federalreserve.gov/data/yield-curve-tables/{paper}.csv"
    feed = Feed(name, address, "curves", layout=_PERCENT)
    return Source("Federal Reserve Board", content, first_date, _PUBLIC_DOMAIN, (feed,))


def _with_federal_funds(source: Source) -> Source:
    feed = Feed("fedfunds", "https://fred.stlouisfed.org/graph/fredgraph.csv?id=FEDFUNDS", "policy_rate")
    terms = f"{source.terms}. The funds rate comes through FRED, whose terms for scripts are disputed"
    return replace(source, terms=terms, feeds=(*source.feeds, feed))


def _bank_of_england(name: str, word: str, history: str, content: str, first_date: date) -> Source:
    feed = Feed(
        name,
        f"{_ENGLAND}/latest-yield-curve-data.zip",
        "curves",
        history=f"{_ENGLAND}/{history}.zip",
        member=rf"^(?!.*BLC).*{word}.*\.xlsx?$",  # BLC Nominal is the commercial banks' curve.
        layout=_PERCENT,
    )
    terms = "The Open Government Licence covers its Database: check that it covers these files"
    return Source("Bank of England", content, first_date, terms, (feed,))


def _taipei(name: str, report: str) -> Feed:
    folder = "https://www.tpex.org.tw/storage/bond_zone/tradeinfo/govbond/{date:%Y}/{date:%Y%m}"
    return Feed(name, f"{folder}/{report}.{{date:%Y%m%d}}-C.xls", has_page_for_no_data=True)


BUILT_IN = {
    "us_par": _treasury("us_par", "daily_treasury_yield_curve", "par yields", date(1990, 1, 2)),
    "us_par_real": _treasury(
        "us_par_real", "daily_treasury_real_yield_curve", "real par yields", date(2003, 1, 2)
    ),
    "fed": _with_federal_funds(
        _federal_reserve("fed", "feds200628", "nominal Svensson curve", date(1961, 6, 14))
    ),
    "fed_real": _federal_reserve("fed_real", "feds200805", "real Svensson curve", date(1999, 1, 4)),
    "jp_par": Source(
        "Ministry of Finance, Japan",
        "constant-maturity yields",
        date(1974, 9, 24),
        _WITH_CREDIT,
        (
            Feed(
                "jp_par",
                f"{_JAPAN}/jgbcme.csv",
                history=f"{_JAPAN}/historical/jgbcme_all.csv",
                layout=_PERCENT | {"encoding": "cp932"},
            ),
        ),
    ),
    "ecb": Source(
        "European Central Bank",
        "Svensson curve of AAA issuers",
        date(2004, 9, 6),
        _WITH_CREDIT,
        (
            Feed(
                "ecb",
                "https://data-api.ecb.europa.eu/service/data/YC/B.U2.EUR.4F.G_N_A.SV_C_YM."
                f"BETA0+BETA1+BETA2+BETA3+TAU1+TAU2?format=csvdata&detail=dataonly&{_RANGE}",
                "curves",
                layout=_PERCENT,
            ),
        ),
    ),
    "bundesbank": Source(
        "Deutsche Bundesbank",
        "Svensson curve",
        date(1997, 8, 7),
        _WITH_CREDIT,
        (
            Feed(
                "bundesbank",
                f"{_BUNDESBANK}/BBSIS/D.I.ZST.B0+B1+B2+B3+T1+T2.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A?{_RANGE}",
                "curves",
                headers=_SDMX_CSV,
                layout=_PERCENT,
                compounding="annual",
            ),
        ),
    ),
    "de": Source(
        "Deutsche Bundesbank and Finanzagentur",
        "prices and terms of Federal securities",
        date(1999, 1, 4),
        "The prices are free, with credit. None were found for the Finanzagentur's list of issues",
        (
            Feed(
                "de_terms",
                "https://www.deutsche-finanzagentur.de/fileadmin/user_upload/Institutionelle-investoren/"
                "auktionen/emissionshistorie_en.xlsx",
                "terms",
            ),
            Feed("de", f"{_BUNDESBANK}/BBSSY/D.KCP.EUR...?detail=dataonly&{_RANGE}", headers=_SDMX_CSV),
        ),
    ),
    "boe": _bank_of_england("boe", "Nominal", "glcnominalddata", "nominal gilt curve", date(1979, 1, 2)),
    "boe_real": _bank_of_england("boe_real", "Real", "glcrealddata", "real gilt curve", date(1985, 1, 2)),
    "boe_ois": _bank_of_england("boe_ois", "OIS", "oisddata", "overnight-index swap curve", date(2009, 1, 2)),
    "boc": Source(
        "Bank of Canada",
        "zero curve",
        date(1986, 1, 2),
        _WITH_CREDIT,
        (
            Feed(
                "boc",
                "https://www.bankofcanada.ca/stats/results/csv?lookupPage=lookup_yield_curve.php"
                "&startRange=1986-01-01&searchRange=&dFrom={first}&dTo={last}",
                "curves",
                layout={"yield_unit": "fraction"},
            ),
        ),
    ),
    "norges": Source(
        "Norges Bank",
        "zero curve",
        date(2015, 1, 2),
        _WITH_CREDIT,
        (
            Feed(
                "norges",
                f"https://data.norges-bank.no/api/data/GOVT_ZEROCOUPON/B..?format=csv&{_RANGE}",
                "curves",
                layout=_PERCENT,
                compounding="annual",  # Assumed, as Norwegian yields are quoted so.
            ),
        ),
    ),
    "au": Source(
        "Reserve Bank of Australia",
        "yields of Treasury bonds",
        date(2013, 5, 1),
        _WITH_CREDIT,
        (Feed("au", "https://www.rba.gov.au/statistics/tables/csv/f16-data.csv", layout=_PERCENT),),
    ),
    "br": Source(
        "Banco Central do Brasil",
        "trades in federal bonds",
        date(2003, 1, 2),
        _NOT_FOUND,
        (Feed("br", "https://www4.bcb.gov.br/pom/demab/negociacoes/download/NegT{date:%Y%m}.ZIP"),),
    ),
    "tw": Source(
        "Taipei Exchange",
        "trades in government bonds",
        date(2005, 1, 3),
        "They are reported to restrict automated downloads: check with the exchange first",
        (_taipei("tw_electronic", "BDdys01a"), _taipei("tw_otc", "BDdcs001")),
        needs="your own file of the bonds' terms, with each one's code, coupon and maturity",
    ),
    "us_real": Source(
        "US Bureau of Labor Statistics, through FRED",
        "consumer price index",
        date(1913, 1, 1),
        "FRED's terms for automated downloads are disputed: check them first",
        (Feed("us_cpi", "https://fred.stlouisfed.org/graph/fredgraph.csv?id=CPIAUCNS", "index"),),
    ),
    "uk_real": Source(
        "Office for National Statistics",
        "retail prices index",
        date(1987, 1, 1),
        _NOT_FOUND,
        (
            Feed(
                "uk_rpi",
                "https://www.ons.gov.uk/generator?format=csv&uri=/economy/inflationandpriceindices/"
                "timeseries/chaw/mm23",
                "index",
            ),
        ),
    ),
}
