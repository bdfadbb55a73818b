"""Readers of the formats that have a grammar of their own, and the table of all formats."""
