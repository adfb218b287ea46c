"""Planners' tables: CSV files, workbooks and folders, to and from instances, schedules and results."""
