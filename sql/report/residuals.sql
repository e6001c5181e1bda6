SELECT model, bond_id, quote_date, is_used, round(yield_error_bp, 2) AS error_bp, round(holdout_error_bp, 2) AS holdout_bp
FROM bond_fits
WHERE market = $market AND curve_date = $day AND status = 'ok'
ORDER BY model, bond_id;
