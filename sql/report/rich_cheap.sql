-- The five cheapest and the five richest fitted bonds, by each model.
SELECT
    bonds.model, bond_id, display_name, yield_pct, cheapness_bp, cheapness_price, premium_bp, mean_bp, z_score, bid_ask_bp
FROM (SELECT unnest($models) AS asked_model) AS asked, rich_cheap($market, $day, model := asked_model) AS bonds
WHERE is_used AND cheapness_bp IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY bonds.model ORDER BY cheapness_bp, bond_id) <= 5
    OR row_number() OVER (PARTITION BY bonds.model ORDER BY cheapness_bp DESC, bond_id DESC) <= 5
ORDER BY bonds.model, cheapness_bp DESC, bond_id;
