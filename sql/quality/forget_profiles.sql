DELETE FROM private.day_profiles WHERE market = $market AND quote_date >= $since;
DELETE FROM private.first_coupons WHERE market = $market AND quote_date >= $since;
