cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.timing cimport Timing


@cython.final
cdef class Snapshot:
    cdef Memory _memory
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef Timing timing
    cdef Ints _numbers
    cdef Int length, horizon
    cdef bint holds_starts
    cdef double cost, score

    cdef void take(self) noexcept nogil
    cdef void copy(self, Sequences source) noexcept nogil
    cdef void _append(self, Sequences source, Int machine) noexcept nogil
    cdef void restore(self) noexcept nogil
