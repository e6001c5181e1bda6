-- Any family may give each bond a premium. The columns are NULL for those that do not, and for older fits.
ALTER TABLE private.bond_fits ADD COLUMN premium_bp DOUBLE;
ALTER TABLE private.bond_fits ADD COLUMN premium_std_error_bp DOUBLE;

-- Why a mark has no price: its curve could not be loaded, or failed on that date's bonds.
ALTER TABLE private.marks ADD COLUMN failure VARCHAR;

-- At the tenors of curve_std_errors_bp. NULL for a model that has none, and for older fits.
ALTER TABLE private.curves ADD COLUMN curve_forward_std_errors_bp DOUBLE[];
ALTER TABLE private.replaced_curves ADD COLUMN curve_forward_std_errors_bp DOUBLE[];

-- As holdout_error_bp, for the shortest and longest bonds of a fit with premia. Only a bond's own spread reads it.
ALTER TABLE private.bond_fits ADD COLUMN unscored_holdout_error_bp DOUBLE;
