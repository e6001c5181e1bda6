SELECT DISTINCT model FROM private.fits WHERE market = $market;
