cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.memory cimport Int
from heuristics.local.core.sequences cimport Sequences


@cython.final
cdef class Sliding:
    cdef Batches batches
    cdef Sequences sequences
    cdef bint is_on
    cdef Int steps, _best
    cdef double _least

    cdef Int anchor(self, Int draft, Int anchor, bint replaces) noexcept nogil
    cdef void _try_later(self, Int draft, Int other, Int delay, Int length) noexcept nogil
    cdef void _try_earlier(self, Int draft, Int other, Int length) noexcept nogil
    cdef bint _improves(self, double cost, Int anchor) noexcept nogil
    cdef double _cost(self, Int batch, Int start) noexcept nogil
