cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.memory cimport Int
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.sliding cimport Sliding


@cython.final
cdef class Resizing:
    cdef FlatShop shop
    cdef Batches batches
    cdef Sequences sequences
    cdef Neighbours near
    cdef Sliding sliding

    cdef bint unite(self, Int batch) noexcept nogil
    cdef bint part(self, Int batch) noexcept nogil
    cdef bint _pour(self, Int batch, Int left_out, Int draft) noexcept nogil
