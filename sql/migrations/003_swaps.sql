-- The conventions of swaps: periods that end on business days, and payment some business days later.
ALTER TABLE private.conventions ADD COLUMN accruals_roll BOOLEAN DEFAULT false;
ALTER TABLE private.conventions ADD COLUMN swap_payment_lag_days INTEGER DEFAULT 0;
