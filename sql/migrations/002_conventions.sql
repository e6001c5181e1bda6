-- The date of a bond's last coupon but one, which tells a long last period from a regular one and a short one.
ALTER TABLE private.input_rows ADD COLUMN penultimate_coupon_date DATE;
ALTER TABLE private.bond_quotes ADD COLUMN penultimate_coupon_date DATE;
