import os
import signal

# A shell that starts the tests in the background has them ignore Ctrl-C, which many of them press.
signal.signal(signal.SIGINT, signal.default_int_handler)
# A claim that a schedule refutes is an error in the commands that tests start, as pyproject.toml makes it here.
os.environ["PYTHONWARNINGS"] = "error:a bug in cpsat-batch:RuntimeWarning"
