-- What day_profiles carries from one span of dates to the next: each bond's coupon on its first quoted day.
CREATE OR REPLACE TEMP TABLE first_coupons (bond_id VARCHAR, first_coupon_pct DOUBLE);
