from contextlib import contextmanager


@contextmanager
def live_progress(enabled):
    yield None
