"""`python -m cpsat_batch`."""

from cpsat_batch.cli.main import main

main()
