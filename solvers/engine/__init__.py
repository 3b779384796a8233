"""The solver `exact`. docs/engine.md explains the method; `stages` is the place to start reading."""
