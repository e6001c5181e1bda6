-- Which input rows count today, and with which terms. The pipeline reads its quotes from here.

-- One row per finding on a file's change that neither a release nor a retraction has settled.
CREATE OR REPLACE VIEW private.unsettled_changes AS
SELECT found.*, files.source_file
FROM private.findings AS found
JOIN private.files USING (file_id)
WHERE stage = 'audit' AND severity <> 'note' AND retracted_at IS NULL
    AND coalesce(other_file_id, file_id) IN (SELECT file_id FROM private.files WHERE retracted_at IS NULL);

-- A hold keeps out a whole file, its quotes of one day, or one bond's quote of a day or its rows of terms.
CREATE OR REPLACE VIEW private.live_rows AS
WITH held AS (
    SELECT scope, file_id, coalesce(curve_date, DATE '0001-01-01') AS day, bond_id FROM private.unsettled_changes WHERE severity = 'hold'
)
SELECT given.*
FROM private.input_rows AS given
ANTI JOIN (FROM held WHERE scope = 'day') AS days
    ON days.file_id = given.file_id AND days.day = CASE WHEN kind = 'terms' THEN DATE '0001-01-01' ELSE quote_date END
ANTI JOIN (FROM held WHERE scope = 'bond') AS bonds
    ON bonds.file_id = given.file_id AND bonds.day = CASE WHEN kind = 'terms' THEN DATE '0001-01-01' ELSE quote_date END
    AND bonds.bond_id = given.bond_id
WHERE given.file_id IN (
    SELECT file_id FROM private.files WHERE retracted_at IS NULL EXCEPT SELECT file_id FROM held WHERE scope = 'file'
);

-- A later file for the same bond, day and venue is a correction.
CREATE OR REPLACE VIEW private.latest_quote_rows AS
WITH latest AS (
    SELECT market, quote_date, bond_id, coalesce(venue, '') AS venue_key, max(file_id) AS file_id
    FROM private.live_rows
    WHERE kind <> 'terms'
    GROUP BY ALL
)
SELECT quotes.*
FROM private.live_rows AS quotes
SEMI JOIN latest
    ON latest.market = quotes.market
    AND latest.quote_date = quotes.quote_date
    AND latest.bond_id = quotes.bond_id
    AND latest.venue_key = coalesce(quotes.venue, '')
    AND latest.file_id = quotes.file_id
WHERE quotes.kind <> 'terms';

-- For each bond and term, the latest value that a row of terms stated, and the file that it came from.
CREATE OR REPLACE MACRO private.last_stated(term, in_file, on_row) AS
    max({'file_id': in_file, 'row_number': on_row, 'value': term}) FILTER (WHERE term IS NOT NULL);

CREATE OR REPLACE VIEW private.stated_terms AS
SELECT
    market,
    bond_id,
    private.last_stated(name, file_id, row_number) AS name,
    private.last_stated(bond_type, file_id, row_number) AS bond_type,
    private.last_stated(issue_date, file_id, row_number) AS issue_date,
    private.last_stated(first_coupon_date, file_id, row_number) AS first_coupon_date,
    private.last_stated(penultimate_coupon_date, file_id, row_number) AS penultimate_coupon_date,
    private.last_stated(maturity_date, file_id, row_number) AS maturity_date,
    private.last_stated(base_index, file_id, row_number) AS base_index,
    private.last_stated(index_lag_months, file_id, row_number) AS index_lag_months,
    private.last_stated(call_date, file_id, row_number) AS call_date,
    private.last_stated(coupon_pct, file_id, row_number) AS coupon_pct,
    private.last_stated(coupon_frequency, file_id, row_number) AS coupon_frequency
FROM private.live_rows
WHERE kind = 'terms'
GROUP BY market, bond_id;

-- Each bond's first quote that states its terms. Quotes that lack terms borrow from it, and not from a later
-- one, so that a new day's file never changes an earlier day.
CREATE OR REPLACE VIEW private.quoted_terms AS
SELECT DISTINCT ON (market, bond_id) * EXCLUDE (quote_date)
FROM private.live_rows
WHERE kind = 'quote' AND maturity_date IS NOT NULL AND coupon_pct IS NOT NULL
ORDER BY market, bond_id, quote_date, file_id DESC, row_number;

CREATE OR REPLACE VIEW private.amounts_outstanding AS
SELECT
    market,
    bond_id,
    coalesce(quote_date, DATE '0001-01-01') AS from_date,
    arg_max(amount_outstanding, (file_id, row_number)) AS amount_outstanding
FROM private.live_rows
WHERE kind = 'terms' AND amount_outstanding IS NOT NULL
GROUP BY ALL;

-- In order: a row of terms in a later file, the quote's own value, any row of terms, and the bond's first quote.
CREATE OR REPLACE MACRO private.term_in_force(own, own_file, stated, borrowed) AS
    CASE WHEN stated.file_id > own_file THEN stated.value ELSE coalesce(own, stated.value, borrowed) END;

CREATE OR REPLACE VIEW private.quotes_in_force AS
WITH completed AS (
    SELECT q.* REPLACE (
        private.term_in_force(q.name, q.file_id, s.name, b.name) AS name,
        private.term_in_force(q.bond_type, q.file_id, s.bond_type, b.bond_type) AS bond_type,
        private.term_in_force(q.issue_date, q.file_id, s.issue_date, b.issue_date) AS issue_date,
        private.term_in_force(q.first_coupon_date, q.file_id, s.first_coupon_date, b.first_coupon_date)
            AS first_coupon_date,
        private.term_in_force(q.penultimate_coupon_date, q.file_id, s.penultimate_coupon_date, b.penultimate_coupon_date)
            AS penultimate_coupon_date,
        private.term_in_force(q.maturity_date, q.file_id, s.maturity_date, b.maturity_date) AS maturity_date,
        private.term_in_force(q.call_date, q.file_id, s.call_date, b.call_date) AS call_date,
        private.term_in_force(q.coupon_pct, q.file_id, s.coupon_pct, b.coupon_pct) AS coupon_pct,
        private.term_in_force(q.coupon_frequency, q.file_id, s.coupon_frequency, b.coupon_frequency)
            AS coupon_frequency,
        private.term_in_force(q.base_index, q.file_id, s.base_index, b.base_index) AS base_index,
        private.term_in_force(q.index_lag_months, q.file_id, s.index_lag_months, b.index_lag_months)
            AS index_lag_months,
        coalesce(q.amount_outstanding, amounts.amount_outstanding) AS amount_outstanding
    )
    FROM private.latest_quote_rows AS q
    LEFT JOIN private.stated_terms AS s ON s.market = q.market AND s.bond_id = q.bond_id
    LEFT JOIN private.quoted_terms AS b
        ON b.market = q.market
        AND b.bond_id = CASE WHEN q.maturity_date IS NULL OR q.coupon_pct IS NULL THEN q.bond_id END
    ASOF LEFT JOIN private.amounts_outstanding AS amounts
        ON amounts.market = q.market AND amounts.bond_id = q.bond_id AND amounts.from_date <= q.quote_date
)
SELECT *, kind = 'quote' AND (maturity_date IS NULL OR coupon_pct IS NULL) AS is_waiting
FROM completed;
