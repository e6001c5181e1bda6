-- The records of holds and of which model was best stay. Without them, curve_as_of could give another curve in place of none.
DELETE FROM private.replaced_curves WHERE curve_known_until < $before;
DELETE FROM private.replaced_fits WHERE known_until < $before;
