"""Schedules turned into gates, counted and exported."""
