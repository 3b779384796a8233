"""Exact models. Each docstring states the formulation, and the code follows it in order."""
