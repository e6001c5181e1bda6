"""Faults of the kinds that reach a feed. Each takes a day's rows in order of maturity, and those of the day before."""

import numpy as np


def _either_sign(random, smallest, largest):
    return random.choice([-1, 1]) * np.exp(random.uniform(np.log(smallest), np.log(largest)))


def _one_bond(rows, random):
    """Half the time it is the longest, which the curve follows."""
    return rows.index[-1] if random.random() < 0.5 else random.choice(rows.index)


def shifted_prices(rows, _before, random):
    return rows.assign(clean_price=rows["clean_price"] + _either_sign(random, 0.1, 3))


def dirty_prices(rows, _before, _random):
    return rows.assign(clean_price=rows["clean_price"] + rows["accrued_interest"])


def swapped_rows(rows, _before, random):
    prices, pair = rows["clean_price"].to_numpy(copy=True), random.choice(len(rows), 2, replace=False)
    prices[pair] = prices[pair[::-1]]
    return rows.assign(clean_price=prices)


def shuffled_rows(rows, _before, random):
    """A fifth to all of them."""
    prices = rows["clean_price"].to_numpy(copy=True)
    some = random.choice(len(rows), max(3, round(random.uniform(0.2, 1) * len(rows))), replace=False)
    prices[some] = prices[np.roll(some, 1)]
    return rows.assign(clean_price=prices)


def prices_one_row_down(rows, _before, _random):
    return rows.iloc[1:].assign(clean_price=rows["clean_price"].to_numpy()[:-1])


def stale_day(_rows, before, _random):
    return before


def cut_file(rows, _before, random):
    return rows.iloc[: round(random.uniform(0.3, 0.95) * len(rows))]


def one_wrong_coupon(rows, _before, random):
    is_wrong = rows.index == _one_bond(rows[rows["coupon_pct"] > 0], random)
    wrong_pct = (rows["coupon_pct"] + round(8 * _either_sign(random, 0.125, 2)) / 8).abs()
    return rows.assign(coupon_pct=rows["coupon_pct"].mask(is_wrong, wrong_pct))


def halved_coupons(rows, _before, _random):
    return rows.assign(coupon_pct=rows["coupon_pct"] / 2)


def one_bad_bond(rows, _before, random):
    """Its yield is 5 to 200 bp off."""
    errors = (rows.index == _one_bond(rows, random)) * _either_sign(random, 5, 200) / 10_000
    return rows.assign(
        clean_price=rows["clean_price"] + rows["dirty_price"] * np.expm1(-rows["modified_duration"] * errors)
    )


FAULTS = [
    shifted_prices,
    dirty_prices,
    swapped_rows,
    shuffled_rows,
    prices_one_row_down,
    stale_day,
    cut_file,
    one_wrong_coupon,
    halved_coupons,
    one_bad_bond,
]
