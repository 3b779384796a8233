"""One module for each format. A table's format only says which columns it wants, and what they make."""
