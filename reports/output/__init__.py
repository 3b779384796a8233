"""A table or a figure as text, HTML, LaTeX, CSV or xlsx. Nothing here knows what the cells mean."""
