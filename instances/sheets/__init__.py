"""Bytes to rows of cells. Nothing here knows what a column means."""
