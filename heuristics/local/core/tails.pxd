cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.heap cimport Heap
from heuristics.local.core.links cimport Links
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Tails:
    cdef Memory _memory
    cdef FlatShop shop
    cdef Batches batches
    cdef Sequences sequences
    cdef Links links
    cdef Heap _heap
    cdef readonly bint is_on
    cdef Ints length  # by batch

    cdef void disturb(self, Int batch) noexcept nogil
    @cython.locals(steps=Int)
    cdef Int update(self) noexcept nogil
    cdef Int of_its_parts(self, Int batch) noexcept nogil
    cdef Int behind(self, Int anchor) noexcept nogil
    cdef void _disturb_if_earlier(self, Int batch, Int later) noexcept nogil
