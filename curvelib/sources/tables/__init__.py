"""The table reader: any file to a grid of text cells, and a grid to a table with a header."""
