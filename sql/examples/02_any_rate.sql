/* What are the rates at an odd tenor, and the forward rate between two dates? */
SELECT
    zero_rate('demo_liquid', '2002-09-27', 7.3, compounding := 'market') AS zero_pct,
    par_rate('demo_liquid', '2002-09-27', 7.3) AS par_pct,
    forward_rate('demo_liquid', '2002-09-27', 5, 10) AS five_year_five_year_pct,
    forward_between('demo_liquid', '2002-09-27', '2003-03-19', '2003-06-18', compounding := 'simple') AS march_to_june_pct;
