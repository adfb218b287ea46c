"""Schedules without a search: the paper's A1 and A2, and constructions for any shop."""
