SELECT curve_date, judged_hash, is_trusted FROM private.verdicts WHERE market = $market;
