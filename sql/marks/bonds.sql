SELECT * FROM mark_bonds WHERE list_contains($curve_dates::DATE[], curve_date) ORDER BY curve_date, bond_id;
