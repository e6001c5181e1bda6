-- Reads staged_fits. The other statements of a load touch these days and fits alone.
CREATE OR REPLACE TEMP TABLE loaded_days AS SELECT unnest($curve_dates::DATE[]) AS curve_date;

CREATE OR REPLACE TEMP TABLE loaded_fits AS
SELECT curve_date, model FROM staged_fits SEMI JOIN loaded_days USING (curve_date);

SELECT error('a load holds two fits for one date and model') FROM loaded_fits GROUP BY curve_date, model HAVING count(*) > 1;
