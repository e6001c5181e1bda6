-- The dates whose marks are missing, out of date or no longer wanted. The other statements read these temporary tables.

-- A bond's terms are those on its latest quote, and those of a file of terms before it has any.
-- With no issue date, it is known to exist only from its first quote. Par instruments are not bonds.
CREATE OR REPLACE TEMP TABLE mark_terms AS
WITH plain_bonds AS (
    SELECT bond_id
    FROM (SELECT bond_id, call_date.value AS call_date FROM private.stated_terms WHERE market = $market
        UNION ALL
        SELECT bond_id, call_date FROM private.quoted_terms WHERE market = $market)
    GROUP BY bond_id
    HAVING count(call_date) = 0
),
stated AS (
    SELECT
        bond_id, DATE '0001-01-01' AS from_date, coalesce(bond_type.value, 'fixed') AS bond_type,
        issue_date.value AS issue_date, first_coupon_date.value AS first_coupon_date,
        maturity_date.value AS maturity_date, coupon_pct.value AS coupon_pct,
        coupon_frequency.value AS coupon_frequency
    FROM private.stated_terms
    WHERE market = $market AND issue_date.value IS NOT NULL
),
quoted AS (
    SELECT
        bond_id, quote_date AS from_date, bond_type, issue_date, first_coupon_date, maturity_date, coupon_pct,
        coupon_frequency
    FROM private.bond_quotes
    WHERE market = $market
),
hashed AS (
    SELECT
        *,
        hash(concat_ws('|', bond_id, bond_type, issue_date, 'first', first_coupon_date, maturity_date, coupon_pct, coupon_frequency))
            AS terms_hash
    FROM (FROM stated UNION ALL FROM quoted)
    SEMI JOIN plain_bonds USING (bond_id)
),
changes AS (
    FROM hashed QUALIFY terms_hash IS DISTINCT FROM lag(terms_hash) OVER (PARTITION BY bond_id ORDER BY from_date)
)
SELECT *, lead(from_date, 1, DATE '9999-12-31') OVER (PARTITION BY bond_id ORDER BY from_date) AS until_date
FROM changes;

CREATE OR REPLACE TEMP TABLE mark_fits AS
SELECT DISTINCT ON (curve_date) curve_date, settlement_date, model, run_id
FROM fit_diagnostics
WHERE market = $market AND status = 'ok' AND (is_best OR model = 'pooled')
ORDER BY curve_date, is_stale, model = 'pooled' DESC;

CREATE OR REPLACE TEMP VIEW mark_bonds AS
SELECT curve_date, settlement_date, mark_terms.*
FROM mark_fits
JOIN mark_terms ON curve_date >= greatest(from_date, issue_date) AND curve_date < until_date
WHERE maturity_date > settlement_date AND coupon_pct IS NOT NULL AND bond_type IN ('fixed', 'zero', 'bill');

CREATE OR REPLACE TEMP TABLE wanted_marks AS
SELECT curve_date, model, hash(model, run_id, bit_xor(terms_hash)) AS marks_hash
FROM mark_fits
JOIN mark_bonds USING (curve_date)
GROUP BY curve_date, model, run_id;

SELECT curve_date
FROM wanted_marks AS wanted
FULL JOIN (FROM private.marked_days WHERE market = $market) AS marked USING (curve_date)
WHERE wanted.marks_hash IS DISTINCT FROM marked.marks_hash
ORDER BY curve_date;
