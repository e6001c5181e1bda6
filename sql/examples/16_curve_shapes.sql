/* How often was the curve rising, falling or humped? */
FROM curve_shapes('demo_thin');
