"""The audit of the paper: its claims, the search for counterexamples, and certificates."""
