CREATE SCHEMA IF NOT EXISTS private;

-- One row per market and date whose quotes are all kept out of every fit.
CREATE TABLE private.blocked_days (
    market VARCHAR NOT NULL,
    quote_date DATE NOT NULL,
    block_reason VARCHAR NOT NULL
);

-- One row per market, quoted date and expectation on days. `run_id` is the run that last changed the verdict.
CREATE TABLE private.day_checks (
    market VARCHAR NOT NULL,
    quote_date DATE NOT NULL,
    check_name VARCHAR NOT NULL,
    is_passed BOOLEAN NOT NULL,
    is_blocking BOOLEAN NOT NULL,
    reason VARCHAR,
    run_id VARCHAR NOT NULL
);

-- One row per market. The hash covers the quotes and the settings that its day checks were made from.
CREATE TABLE private.judged_markets (
    market VARCHAR NOT NULL,
    inputs_hash VARCHAR NOT NULL
);
