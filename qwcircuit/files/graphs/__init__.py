"""Graphs from files and from other libraries."""
