"""One module for each solver library. Only helper processes import them, and no library type gets out."""
