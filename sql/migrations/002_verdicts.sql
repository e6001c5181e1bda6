-- Each day's verdict, and the curves that are kept back. This file must run after any that changes private.curves.

-- One row per market and priced date, up to its last fit. It judges the date's present quotes, fitted or not.
CREATE TABLE private.verdicts (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    judged_hash VARCHAR NOT NULL,
    -- Whether later days are compared with it.
    is_trusted BOOLEAN NOT NULL,
    verdict VARCHAR NOT NULL,
    failed_checks VARCHAR[] NOT NULL,
    reasons VARCHAR,
    -- The run that first gave this verdict for these reasons.
    run_id VARCHAR NOT NULL
);

-- A held day's curves wait here, so that nothing that reads private.curves can show them.
CREATE TABLE private.held_curves AS FROM private.curves LIMIT 0;

ALTER TABLE private.fits ADD COLUMN is_held BOOLEAN DEFAULT false;
ALTER TABLE private.replaced_fits ADD COLUMN is_held BOOLEAN DEFAULT false;

-- One row each time that a curve was held, from which curve_as_of knows what was published at a past moment.
CREATE TABLE private.holds (
    hold_market VARCHAR NOT NULL,
    hold_day DATE NOT NULL,
    hold_model VARCHAR NOT NULL,
    hold_start TIMESTAMP NOT NULL,
    hold_end TIMESTAMP
);

-- One row per market, date and set of quotes that may not be held. A row with no released_at stands for a day that
-- format 1 had published. It gets its quotes_hash when the market's other hashes are translated.
CREATE TABLE private.releases (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    quotes_hash VARCHAR,
    released_at TIMESTAMP,
    release_reason VARCHAR
);

INSERT INTO private.releases BY NAME
SELECT DISTINCT market, curve_date
FROM private.fits
JOIN private.days USING (market, curve_date, inputs_hash)
WHERE status = 'ok';
