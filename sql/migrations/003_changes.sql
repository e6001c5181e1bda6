-- One row each time that publishing changed a date's curves. They outlast a dropped market, whose readers must hear of it.
CREATE TABLE private.changes (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    change VARCHAR NOT NULL,
    changed_at TIMESTAMP NOT NULL,
    verdict VARCHAR,
    -- Of the date's published fits. NULL once they are withdrawn.
    curves_hash VARCHAR,
    -- False for what an earlier format had published.
    is_news BOOLEAN NOT NULL
);
