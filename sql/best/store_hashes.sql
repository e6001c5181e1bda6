-- Reads choices.
UPDATE private.days
SET choice_hash = choices.choice_hash
FROM choices
WHERE market = $market AND days.curve_date = choices.curve_date;
