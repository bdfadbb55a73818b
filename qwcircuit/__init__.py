"""Continuous-time quantum walks as qubit circuits."""
