"""Studies: many modes on many instances, each run in a process of its own and judged by the checker."""
