-- The conventions of swaps: periods that end on business days, and payment some business days later.
ALTER TABLE private.conventions ADD COLUMN accruals_roll BOOLEAN DEFAULT false;
ALTER TABLE private.conventions ADD COLUMN swap_payment_lag_days INTEGER DEFAULT 0;

-- The time of a curve's last node. It is after curve_longest_years only where a model has its own extrapolation.
ALTER TABLE private.curves ADD COLUMN curve_end_years DOUBLE;
ALTER TABLE private.held_curves ADD COLUMN curve_end_years DOUBLE;
ALTER TABLE private.replaced_curves ADD COLUMN curve_end_years DOUBLE;

UPDATE private.curves SET curve_end_years = curve_longest_years;
UPDATE private.held_curves SET curve_end_years = curve_longest_years;
UPDATE private.replaced_curves SET curve_end_years = curve_longest_years;

-- Whether curve_par_pcts are those of the market's own par instruments, on their dates, and not in curve time.
ALTER TABLE private.curves ADD COLUMN curve_has_dated_pars BOOLEAN DEFAULT false;
ALTER TABLE private.held_curves ADD COLUMN curve_has_dated_pars BOOLEAN DEFAULT false;
ALTER TABLE private.replaced_curves ADD COLUMN curve_has_dated_pars BOOLEAN DEFAULT false;
