"""One module to a layout. Its `read(grid, context)` gives None for a grid in any other layout."""
