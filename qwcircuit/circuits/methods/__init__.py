"""The ways to compile a problem, one to a module."""
