"""Other solvers, each a `Solver` of a study. HiGHS and OR-Tools can't be imported into one process."""
