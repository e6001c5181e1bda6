/* What are the par rates of forward-starting swaps? The demo has no swap market: put us_sofr for its bonds' curve. */
SELECT
    start_tenor,
    swap_rate('demo_liquid', '2002-09-27', start_tenor, '1Y') AS for_1_year_pct,
    swap_rate('demo_liquid', '2002-09-27', start_tenor, '5Y') AS for_5_years_pct,
    swap_rate('demo_liquid', '2002-09-27', start_tenor, '10Y') AS for_10_years_pct
FROM (VALUES (1, '0D'), (2, '6M'), (3, '1Y'), (4, '2Y'), (5, '5Y'), (6, '10Y')) AS starts (place, start_tenor)
ORDER BY place;
