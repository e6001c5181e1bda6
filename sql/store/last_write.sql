SELECT coalesce(max(last_write_at), TIMESTAMP '1970-01-01') FROM private.runs;
