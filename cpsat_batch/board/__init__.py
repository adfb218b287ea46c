"""The planning board: a local web page for the daily job. Only its command imports it."""
