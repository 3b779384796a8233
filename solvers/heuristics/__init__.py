"""The algorithms of the paper, their repairs, and comparators."""
