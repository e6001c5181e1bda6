CREATE OR REPLACE VIEW curve_changes AS
SELECT market, curve_date, change, changed_at, verdict, starts_with(market, 'demo_') AS is_simulated
FROM private.changes;

COMMENT ON VIEW curve_changes IS 'One row each time that a date''s published curves changed, by a DAG or by a command.';
COMMENT ON COLUMN curve_changes.change IS 'published (it had no curve), revised (a curve differs, came or went, or another is best) or withdrawn (it has none left).';
COMMENT ON COLUMN curve_changes.changed_at IS 'When, in UTC. It only ever rises, so a reader can ask for what is later than the last that it saw.';
COMMENT ON COLUMN curve_changes.verdict IS 'The date''s verdict at that moment. NULL for an imported curve, and for a date that has no quotes left.';
