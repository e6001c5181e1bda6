"""One module to a publisher. A reader is `read(grid, context)`, and returns None for any other layout."""
