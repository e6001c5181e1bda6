"""What an operator asks of a home: whether its markets are up to date, and whether its files are sound."""
