"""The ways to make the walk factor exp(-iKτ), one to a module."""
