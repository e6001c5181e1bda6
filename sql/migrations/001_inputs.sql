-- What was read from files. Rows are only ever added: a correction or a retraction keeps what it replaces.
CREATE SCHEMA IF NOT EXISTS private;

-- One row per ingested file. A higher file_id is a later file, and wins.
CREATE TABLE private.files (
    file_id INTEGER NOT NULL,
    market VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    source_file VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    assumed_date DATE,
    reading_hash VARCHAR NOT NULL,
    reader VARCHAR NOT NULL,
    skipped_rows MAP(VARCHAR, BIGINT) NOT NULL,
    notes VARCHAR[] NOT NULL,
    ingested_at TIMESTAMP NOT NULL,
    retracted_at TIMESTAMP
);

-- One row per accepted record: a bond's terms, a quote (perhaps with its terms), or a par rate.
CREATE TABLE private.input_rows (
    file_id INTEGER NOT NULL,
    market VARCHAR NOT NULL,
    row_number BIGINT NOT NULL,
    kind VARCHAR NOT NULL,
    quote_date DATE,
    bond_id VARCHAR NOT NULL,
    venue VARCHAR,
    tenor VARCHAR,
    settlement_date DATE,
    clean_price DOUBLE,
    dirty_price DOUBLE,
    yield_pct DOUBLE,
    bid_price DOUBLE,
    ask_price DOUBLE,
    accrued_interest DOUBLE,
    volume DOUBLE,
    trades DOUBLE,
    name VARCHAR,
    bond_type VARCHAR,
    issue_date DATE,
    first_coupon_date DATE,
    maturity_date DATE,
    call_date DATE,
    coupon_pct DOUBLE,
    coupon_frequency DOUBLE,
    amount_outstanding DOUBLE
);

-- One row per rejected record.
CREATE TABLE private.quarantined_rows (
    file_id INTEGER NOT NULL,
    row_number BIGINT NOT NULL,
    quote_date DATE,
    bond_id VARCHAR,
    reason VARCHAR NOT NULL,
    raw VARCHAR
);

-- One row per run and expectation on rows.
CREATE TABLE private.row_checks (
    run_id VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    check_name VARCHAR NOT NULL,
    row_count BIGINT NOT NULL,
    failed_count BIGINT NOT NULL
);

-- One row per market and date with a quote in force. The hash changes whenever those quotes or their terms do.
CREATE TABLE private.quote_days (
    market VARCHAR NOT NULL,
    quote_date DATE NOT NULL,
    quotes_hash VARCHAR NOT NULL,
    bond_count INTEGER NOT NULL,
    waiting_count INTEGER NOT NULL
);
