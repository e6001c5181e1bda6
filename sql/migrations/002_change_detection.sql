-- Each step hashes just what it reads.

-- Bounds the holidays that a day's cash flows depend on.
ALTER TABLE private.quote_days ADD COLUMN last_maturity_date DATE;

-- Covers the rules and the fits from which the date's best model was chosen.
ALTER TABLE private.days ADD COLUMN choice_hash VARCHAR;

-- Set on a file that a market took from another market's files.
ALTER TABLE private.files ADD COLUMN source_file_id INTEGER;

-- The hashes of format 1 cannot be translated in SQL. A market's next run does so, and then deletes its rows here.
CREATE TABLE private.format_1_quote_days AS
SELECT market, quote_date, concat(quotes_hash, block_reason) AS quotes_hash
FROM private.quote_days
LEFT JOIN private.blocked_days USING (market, quote_date);
