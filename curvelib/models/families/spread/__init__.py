"""A base curve plus a smooth spread. `family` sets up the regression that `posterior` solves."""
