/* How did the Nelson-Siegel level, slope and curvature change from year to year? */
PIVOT (SELECT year, parameter, mean FROM yearly_parameters WHERE market = 'demo_thin' AND model = 'nelson_siegel')
ON parameter IN ('beta0', 'beta1', 'beta2', 'tau1')
USING first(mean)
ORDER BY year;
