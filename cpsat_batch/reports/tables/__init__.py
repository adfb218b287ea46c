"""A result as CSV or as a workbook."""

from cpsat_batch.reports.tables.files import result_table

__all__ = ["result_table"]
