"""What the hot modules use of `cython`, for when they run as pure Python and Cython is not installed."""

from contextlib import nullcontext

compiled = False
nogil = nullcontext()
