cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.memory cimport Int
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class BatchMoves:
    cdef readonly FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef Neighbours near
    cdef readonly Dice dice

    cdef bint relocate(self, Int first, Int last) noexcept nogil
    cdef bint swap(self, Int first, Int last) noexcept nogil
    cdef bint swap_tails(self, Int batch) noexcept nogil
    cdef bint join_family(self, Int first, Int last) noexcept nogil
    cdef bint retarget(self, Int batch) noexcept nogil
    cdef Int first_of_family_run(self, Int batch) noexcept nogil
    cdef Int last_of_family_run(self, Int batch) noexcept nogil
    cdef Int last_of_any_run(self, Int batch) noexcept nogil
    cdef bint _move_the_horizon(self, Int batch) noexcept nogil
    cdef bint _redraft(self, Int batch, Int target) noexcept nogil
    cdef Int _last_by(self, Int batch, Int time) noexcept nogil
    cdef Int _an_order(self, Int batch) noexcept nogil
    cdef bint _holds(self, Int first, Int last, Int batch) noexcept nogil
    cdef bint _copy(self, Int first, Int last, Int anchor) noexcept nogil
    cdef void _remove(self, Int first, Int last) noexcept nogil
