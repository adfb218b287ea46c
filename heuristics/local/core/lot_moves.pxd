cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.memory cimport Int
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.sliding cimport Sliding


@cython.final
cdef class LotMoves:
    cdef readonly FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef Neighbours near
    cdef Sliding sliding
    cdef readonly Dice dice

    cdef bint shift(self, Int batch) noexcept nogil
    cdef bint exchange(self, Int batch) noexcept nogil
    cdef bint eject(self, Int batch) noexcept nogil
    cdef bint displace(self, Int batch) noexcept nogil
    cdef bint split(self, Int batch) noexcept nogil
    cdef bint _goes_along(self, Int order, Int chosen, Int rule, Int machine) noexcept nogil
    cdef Int _fitting(self, Int lot, Int route, Int batch, Int leaving, Int parts_leaving) noexcept nogil
    cdef Int _pour(self, Int draft, Int order, Int parts) noexcept nogil
    cdef bint _replace(self, Int batch, Int draft, Int other, Int other_draft) noexcept nogil
    cdef void _insert(self, Int batch, Int draft, Int other, Int other_draft) noexcept nogil
