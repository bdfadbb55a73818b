"""Exact evolution, and what is found from it: the start state, the critical γ and the peaks."""
