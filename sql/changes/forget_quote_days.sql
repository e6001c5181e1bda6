DELETE FROM private.quote_days WHERE market = $market AND quote_date >= $first_date;
