SELECT private.display_name(name::VARCHAR, bond_id, coupon_pct, maturity_date) AS display_name FROM quotes;
