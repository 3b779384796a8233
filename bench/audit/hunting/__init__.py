"""The search for the instance on which a claim does worst. docs/hunting.md describes the method."""
