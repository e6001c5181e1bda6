SELECT coalesce(sum(waiting_count), 0)::BIGINT AS quote_count FROM private.quote_days WHERE market = $market;
