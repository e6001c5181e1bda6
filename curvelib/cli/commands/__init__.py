"""The commands, grouped by what a user is doing. `curvelib.cli` lists them in the order of `--help`."""
