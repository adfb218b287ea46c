"""The result as one HTML page that needs no network. Python writes the words and the data; the scripts draw."""

from cpsat_batch.reports.page.document import html_page

__all__ = ["html_page"]
