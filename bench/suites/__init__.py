"""Suites: what to run. The built-in ones are the TOML files here."""
