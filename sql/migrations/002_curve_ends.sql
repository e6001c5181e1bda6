-- Whether all that the date's models fit is par rates. NULL until the date's quotes are next priced.
ALTER TABLE private.days ADD COLUMN has_par_rates BOOLEAN;

-- The maturity of the first instrument that a curve fitted. An older curve gets it from its bonds, unless it is replaced.
ALTER TABLE private.curves ADD COLUMN curve_shortest_years DOUBLE;
ALTER TABLE private.replaced_curves ADD COLUMN curve_shortest_years DOUBLE;

UPDATE private.curves
SET curve_shortest_years = (first_maturity_date - curve_settlement_day) / 365
FROM (
    SELECT market, curve_date, model, min(maturity_date) AS first_maturity_date
    FROM private.bond_fits
    JOIN private.bond_quotes USING (market, quote_date, bond_id)
    WHERE weight > 0
    GROUP BY ALL
) AS fitted
WHERE curve_market = market AND curve_day = curve_date AND curve_model = model;
