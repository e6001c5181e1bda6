"""Simulated files in the publishers' layouts, and a configuration whose notifications land in a file."""

import zipfile

import numpy as np
import pandas as pd

from tests import made_up

_NEGT_HEADER = "DATA MOV;SIGLA;CODIGO;CODIGO ISIN;EMISSAO;VENCIMENTO;NUM DE OPER;QUANT NEGOCIADA;PU MED"


def fedinvest_download(day, level_pct=4.0, *, is_early=False):
    """No header and no date. Fetched too early, it has 0 for every closing price."""
    return "".join(
        f"00000{row.bond_id[-4:]},MARKET BASED NOTE,{row.coupon_pct / 100},"
        f"{pd.Timestamp(row.maturity_date):%m/%d/%Y},,0,0,{0 if is_early else row.clean_price}\n"
        for row in made_up.us_quotes([str(day)], level_pct, noise=0.01).itertuples()
    )


def write_monthly_archive(path, days):
    """Zero-coupon bonds in the Brazilian central bank's layout."""
    lines = [_NEGT_HEADER]
    for day in map(pd.Timestamp, days):
        for maturity in pd.date_range(f"{day.year + 1}-07-01", periods=12, freq="6MS"):
            years = (maturity - day).days / 365
            price = 1000 * np.exp(-made_up.true_zero_pct(years, 10 + day.day / 100) / 100 * years)
            lines.append(
                f"{day:%d/%m/%Y};LTN;100000;BR{maturity:%Y%m%d}XX;01/01/2020;{maturity:%d/%m/%Y};10;5000;"
                + f"{price:.6f}".replace(".", ",")
            )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("NegT.CSV", "\n".join(lines))
    return path


def notify_into(file):
    """A line of curvelib.toml."""
    return f'notify_command = ["tee", "-a", "{file}"]\n'


def curve_dates(warehouse, market):
    query = "SELECT DISTINCT curve_date::VARCHAR AS day FROM curve_points WHERE market = ? ORDER BY 1"
    return warehouse.sql(query, [market])["day"].tolist()
