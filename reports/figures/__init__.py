"""Figures. Each is a function that draws on the axes it is given."""
