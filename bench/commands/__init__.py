"""One module for each command. Its `execute(arguments)` returns the exit code."""
