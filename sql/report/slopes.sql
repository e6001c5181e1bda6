SELECT 'x' AS name, ['2020-01-01'] AS dates, [1.0::DOUBLE] AS spreads_bp WHERE false
