"""Graphs, the search problem, the paper's formulas and exact evolution."""
