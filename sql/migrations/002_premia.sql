-- Any family may give each bond a premium. The columns are NULL for those that do not, and for older fits.
ALTER TABLE private.bond_fits ADD COLUMN premium_bp DOUBLE;
ALTER TABLE private.bond_fits ADD COLUMN premium_std_error_bp DOUBLE;

-- Why a mark has no price: its curve could not be loaded, or failed on that date's bonds.
ALTER TABLE private.marks ADD COLUMN failure VARCHAR;
