"""Grids of problems and circuits, run in parallel and resumed from the store."""
