/* How much of each wing hedges 10 million of the five-year, and is the butterfly cheap? */
SELECT display_name, yield_pct, face, dv01, spread_bp, z_score
FROM bond_trade('demo_liquid', '2002-09-27', ['SIM02Y-2002-01', 'SIM05Y-2002-03', 'SIM10Y-2002-02'], face := 10e6);
