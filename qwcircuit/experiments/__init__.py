"""Running and comparing: single runs, curves, sweeps and the store."""
