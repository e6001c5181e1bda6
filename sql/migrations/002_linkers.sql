-- Index-linked bonds, and the monthly values of their price index. curvelib/fields.py describes each column.
ALTER TABLE private.input_rows ADD COLUMN base_index DOUBLE;
ALTER TABLE private.input_rows ADD COLUMN index_value DOUBLE;

ALTER TABLE private.bond_quotes ADD COLUMN base_index DOUBLE;
ALTER TABLE private.bond_quotes ADD COLUMN index_ratio DOUBLE;
ALTER TABLE private.bond_quotes ADD COLUMN money_dirty_price DOUBLE;
ALTER TABLE private.bond_quotes ADD COLUMN index_adjustment DOUBLE;
ALTER TABLE private.bond_quotes ADD COLUMN adjusted_yield_pct DOUBLE;
ALTER TABLE private.bond_quotes ADD COLUMN is_floor_near_money BOOLEAN;
