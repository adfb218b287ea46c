"""The command as a process. It guards its signals and streams before it loads anything slow."""

import gc
import os
import sys
from typing import Any

from cpsat_batch.cli import FAILED, INTERRUPTED, interrupts
from cpsat_batch.cli.streams import guard_streams


def main() -> None:
    # Nothing here multiplies matrices, and starting a BLAS thread for each core costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Rows, orders and batches hold no cycles. At the default, walks over them take up to a third of the time.
    gc.set_threshold(50_000)
    output, errors = guard_streams()
    if not sys.flags.dev_mode:  # a writer that failed fails again as it is cleared away
        sys.unraisablehook = lambda _: None
    code = _run()
    sys.stdout.flush()
    if output.failure:
        print(f"Error: standard output: can't write it: {output.failure}", file=sys.stderr)
    sys.stderr.flush()
    if output.failure or errors.failure:
        code = FAILED
    sys.exit(INTERRUPTED if interrupts.requested.is_set() and code != FAILED else code)


def _run() -> int | str | None:
    """The exit code. Python's own for an exception is 1, which would tell a script that there is no schedule."""
    try:
        try:
            interrupts.listen()
            from cpsat_batch.cli.commands import cli

            cli.main(prog_name="cpsat-batch")
        finally:
            interrupts.hold()
    except SystemExit as end:
        return end.code
    except BaseException as error:
        if interrupts.requested.is_set():  # a library that is loading turns KeyboardInterrupt into other errors
            print("Interrupted.", file=sys.stderr)
            return INTERRUPTED
        if sys.flags.dev_mode:
            raise
        from cpsat_batch.cli.writing import failure_in_words

        print(f"Error: {failure_in_words(error)}", file=sys.stderr)
        return FAILED


def __getattr__(name: str) -> Any:
    """`cli`, the command group, for callers that run it inside their own process."""
    if name != "cli":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cpsat_batch.cli.commands import cli

    return cli
