cimport cython

from heuristics.local.core.memory cimport Int
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Makespan:
    cdef FlatShop shop
    cdef Sequences sequences
    cdef Int time, last_batch, _new_time, _new_last_batch
    cdef double guide_change, _guide

    cdef double measure(self) noexcept nogil
    cdef void keep(self) noexcept nogil
