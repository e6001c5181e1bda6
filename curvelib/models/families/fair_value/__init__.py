"""A smooth curve and a premium for each bond. `family` sets up the regression that `posterior` solves."""
