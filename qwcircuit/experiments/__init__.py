"""Running and comparing: single runs, curves, mitigation and sweeps."""
