-- Newest first. Days that had input come before days that had none, since they need looking into.
SELECT market, curve_date, reason FROM curve_gaps ORDER BY market, reason = 'no quotes', curve_date DESC;
