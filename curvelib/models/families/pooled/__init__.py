"""The model for thin markets. `family` sets up a Gaussian process, which `posterior` solves."""
