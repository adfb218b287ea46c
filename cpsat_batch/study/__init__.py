"""Studies: many modes on many books, each run in a process of its own and judged by the checker."""
