"""Parsers that decide one form for a whole column, and never cell by cell."""
