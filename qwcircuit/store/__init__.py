"""The result store: its records, its SQLite file and its older formats."""
