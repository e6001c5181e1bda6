SELECT DISTINCT market FROM private.fits ORDER BY market;
