-- Reads calendar.
DELETE FROM private.business_days WHERE market = $market;
INSERT INTO private.business_days SELECT $market, day FROM calendar;
