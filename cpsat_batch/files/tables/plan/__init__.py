"""Schedules and results as tables."""
