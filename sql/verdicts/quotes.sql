FROM private.bond_quotes WHERE market = $market AND quote_date BETWEEN $first_date AND $last_date;
