"""Schedules: which factor, at which angle, how often, and with what error."""
