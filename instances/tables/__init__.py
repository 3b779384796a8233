"""The one table reader: rows of cells to named columns, with an account of what was left out."""
