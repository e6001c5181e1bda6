-- A month's value is stored as a dated row of terms, so it is corrected and retracted like any other.
CREATE OR REPLACE VIEW price_indices AS
SELECT DISTINCT ON (market, month)
    market, date_trunc('month', quote_date)::DATE AS month, index_value, file_id, starts_with(market, 'demo_') AS is_simulated
FROM private.live_rows
WHERE kind = 'terms' AND bond_id = 'price_index' AND index_value IS NOT NULL AND quote_date IS NOT NULL
ORDER BY market, month, file_id DESC, row_number DESC;

COMMENT ON VIEW price_indices IS 'One row per real market and month: the price index to which its bonds are linked.';
COMMENT ON COLUMN price_indices.market IS 'The real market.';
COMMENT ON COLUMN price_indices.month IS 'The first day of the month that was measured. The value is published later.';
COMMENT ON COLUMN price_indices.index_value IS 'As the latest file in force gives it.';
COMMENT ON COLUMN price_indices.file_id IS 'That file, in source_files.';
COMMENT ON COLUMN price_indices.is_simulated IS 'True for the demo''s made-up markets.';
