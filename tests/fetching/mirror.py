"""Every publisher on loopback, with made-up figures, at the addresses that CURVELIB_SOURCE_MIRROR leads to."""

import re
import threading
import time
from contextlib import contextmanager
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np

from tests.real_markets.simulated import monthly_index
from tests.sources import publishers as made
from tests.sources.layouts import TPEX_ELECTRONIC, TPEX_OTC

DAYS = [date(2021, 3, day) for day in (1, 2, 3, 4, 5)]

_TREASURY = (
    r"home\.treasury\.gov/resource-center/data-chart-center/interest-rates/daily-treasury-rates\.csv/(?P<year>\d{4})"
    r"/all\?type=daily_treasury_%s_curve&field_tdr_date_value=(?P=year)&page&_format=csv"
)
_FED = r"www\.federalreserve\.gov/data/yield-curve-tables/"
_JAPAN = r"www\.mof\.go\.jp/english/policy/jgbs/reference/interest_rate/"
_BUNDESBANK = r"api\.statistiken\.bundesbank\.de/rest/data/"
_ENGLAND = r"www\.bankofengland\.co\.uk/-/media/boe/files/statistics/yield-curves/"
_TAIPEI = r"www\.tpex\.org\.tw/storage/bond_zone/tradeinfo/govbond/2021/202103/%s\.20210315-C\.xls"
_RANGE = r"startPeriod=(?P<first>[\d-]+)&endPeriod=(?P<last>[\d-]+)"


def weekdays(first, last):
    days = np.arange(np.datetime64(first), np.datetime64(last) + np.timedelta64(1, "D"))
    return days[np.is_busday(days)].tolist()


def negt(days):
    """Brazil's zero-coupon bonds, and an NTN-B."""
    lines = ["DATA MOV;SIGLA;CODIGO;CODIGO ISIN;EMISSAO;VENCIMENTO;NUM DE OPER;QUANT NEGOCIADA;PU MED"]
    for day in days:
        for maturity in (date(day.year + step, 7, 1) for step in range(1, 11)):
            years = (maturity - day).days / 365
            price = f"{1000 * np.exp(-made.zero_pct(day, years) / 100 * years):.6f}".replace(".", ",")
            lines.append(
                f"{day:%d/%m/%Y};LTN;100000;BR{maturity:%Y}XX;01/01/2020;{maturity:%d/%m/%Y};10;5000;{price}"
            )
        lines.append(f"{day:%d/%m/%Y};NTN-B;760199;BRNTNB2035;15/07/2000;15/05/2035;10;5000;4100,5")
    return made.zipped({"NegT.CSV": "\n".join(lines)})


def fred(index):
    return index.to_timestamp().rename("CPIAUCNS").rename_axis("observation_date").to_csv().encode()


def ons(index):
    months = "".join(f'"{month.strftime("%Y %b").upper()}","{value}"\n' for month, value in index.items())
    return f'"Title","RPI All Items Index"\n"CDID","CHAW"\n"2005","201.5"\n{months}'.encode()


def _this_month(days):
    return [day for day in days if day >= date.today().replace(day=1)]


def _earlier(days):
    return [day for day in days if day < date.today().replace(day=1)]


_ANSWERS = {
    _TREASURY % "yield": made.treasury_par_yields,
    _TREASURY % "real_yield": lambda days: made.treasury_par_yields(days, real=True),
    _FED + r"feds200628\.csv": made.fed_parameters,
    _FED + r"feds200805\.csv": lambda days: made.fed_parameters(days, real=True),
    _JAPAN + r"jgbcme\.csv": lambda days: made.japan_par_yields(_this_month(days)),
    _JAPAN + r"historical/jgbcme_all\.csv": lambda days: made.japan_par_yields(_earlier(days), footer=False),
    r"data-api\.ecb\.europa\.eu/service/data/YC/B\.U2\.EUR\.4F\.G_N_A\.SV_C_YM\.BETA0\+BETA1\+BETA2\+BETA3\+TAU1\+TAU2"
    r"\?format=csvdata&detail=dataonly&" + _RANGE: made.ecb_parameters,
    _BUNDESBANK
    + r"BBSIS/D\.I\.ZST\.B0\+B1\+B2\+B3\+T1\+T2\.EUR\.S1311\.B\.A604\._Z\.R\.A\.A\._Z\._Z\.A\?"
    + _RANGE: made.bundesbank_parameters,
    _BUNDESBANK + r"BBSSY/D\.KCP\.EUR\.\.\.\?detail=dataonly&" + _RANGE: made.bundesbank_prices,
    r"www\.deutsche-finanzagentur\.de/fileadmin/user_upload/Institutionelle-investoren/auktionen/"
    r"emissionshistorie_en\.xlsx": lambda _: made.finanzagentur_sales(),
    _ENGLAND + r"latest-yield-curve-data\.zip": lambda days: made.boe_latest(_this_month(days)),
    _ENGLAND + r"glcnominalddata\.zip": lambda days: made.boe_archive(_earlier(days)),
    _ENGLAND + r"glcrealddata\.zip": lambda days: made.boe_archive(_earlier(days), "GLC Real", -2),
    _ENGLAND + r"oisddata\.zip": lambda days: made.boe_archive(_earlier(days), "OIS", -0.25),
    r"www\.bankofcanada\.ca/stats/results/csv\?lookupPage=lookup_yield_curve\.php&startRange=1986-01-01&searchRange="
    r"&dFrom=(?P<first>[\d-]+)&dTo=(?P<last>[\d-]+)": made.boc_zero_curves,
    r"data\.norges-bank\.no/api/data/GOVT_ZEROCOUPON/B\.\.\?format=csv&" + _RANGE: made.norges_zero_curves,
    r"www\.rba\.gov\.au/statistics/tables/csv/f16-data\.csv": made.rba_bond_yields,
    r"www4\.bcb\.gov\.br/pom/demab/negociacoes/download/NegT(?P<year>\d{4})(?P<month>\d\d)\.ZIP": negt,
    _TAIPEI % "BDdys01a": lambda _: TPEX_ELECTRONIC.encode(),
    _TAIPEI % "BDdcs001": lambda _: TPEX_OTC.encode(),
    r"fred\.stlouisfed\.org/graph/fredgraph\.csv\?id=CPIAUCNS": lambda _: fred(monthly_index()),
    r"fred\.stlouisfed\.org/graph/fredgraph\.csv\?id=FEDFUNDS": (
        lambda _: b"observation_date,FEDFUNDS\n2021-01-01,1.5\n2021-02-01,1.6\n"
    ),
    r"www\.ons\.gov\.uk/generator\?format=csv&uri=/economy/inflationandpriceindices/timeseries/chaw/mm23": (
        lambda _: ons(monthly_index())
    ),
}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, self.path[1:]
        server.requests.append(SimpleNamespace(address=address, headers=self.headers, at=time.monotonic()))
        reply = next((each for part, each in server.replies.items() if part in address), None)
        reply = reply(address) if callable(reply) else reply
        reply = server.usual_reply(address) if reply is None else reply
        status, body, headers = (200, reply, {}) if isinstance(reply, bytes) else (*reply, {})[:3]
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Mirror(ThreadingHTTPServer):
    """It has figures for `days`. `replies` maps a part of an address to a body, to (status, body), or to a function."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.days = DAYS + weekdays(date.today() - timedelta(days=15), date.today())
        self.replies, self.requests = {}, []

    def usual_reply(self, address):
        for pattern, answer in _ANSWERS.items():
            if match := re.fullmatch(pattern, address):
                asked = match.groupdict()
                start = "-".join(asked[part] for part in ("year", "month") if part in asked)
                first, last = asked.get("first", "0"), asked.get("last", "9")
                days = [day for day in self.days if str(day).startswith(start) and first <= str(day) <= last]
                return answer(days) if days else b""
        return 404, b""

    def take_addresses(self):
        """Those that were asked for since the last call."""
        addresses, self.requests = [request.address for request in self.requests], []
        return addresses


@contextmanager
def serving():
    with Mirror() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
