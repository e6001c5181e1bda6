"""What a bond promises."""

from dataclasses import dataclass

from curvelib.bonds.arrays import Dates, Floats, Integers, Mask


@dataclass(frozen=True)
class Terms:
    """Equal-length arrays. A frequency of NaN is the market's, and 0 a zero coupon. NaT is unknown."""

    maturity_date: Dates
    coupon_pct: Floats
    coupon_frequency: Floats
    issue_date: Dates
    first_coupon_date: Dates

    def __len__(self) -> int:
        return len(self.maturity_date)

    def take(self, rows: Integers | Mask) -> "Terms":
        return Terms(
            self.maturity_date[rows],
            self.coupon_pct[rows],
            self.coupon_frequency[rows],
            self.issue_date[rows],
            self.first_coupon_date[rows],
        )
