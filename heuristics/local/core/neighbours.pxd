cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.distance cimport Distance
from heuristics.local.core.links cimport Links
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Neighbours:
    cdef Memory _memory
    cdef readonly FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef readonly Distance distance
    cdef readonly Dice dice
    cdef readonly Links links
    cdef bint keeps_to_links

    # Three rankings end to end: each family's orders by due date, by release and by processing time
    cdef Ints _ranked, _rank
    # By order: where its family lies in a ranking
    cdef Ints _family_first, _family_size

    cdef Int any_batch(self, Int first, Int last) noexcept nogil
    cdef Int any_lot(self, Int batch) noexcept nogil
    cdef Int machine(self, Int batch, Int order) noexcept nogil
    cdef Int time(self, Int batch, Int order) noexcept nogil
    cdef Int anchor(self, Int batch, Int order) noexcept nogil
    cdef Int anchor_for(self, Int batch, Int order, double size) noexcept nogil
    cdef Int relative(self, Int batch, Int order) noexcept nogil
    cdef Int next_relative(self, Int batch, Int near, bint later) noexcept nogil
    cdef Int _time_between_steps(self, Int batch) noexcept nogil
    cdef Int _with_a_like_order(self, Int batch, Int order) noexcept nogil
    cdef bint _is_relative(self, Int other, Int batch) noexcept nogil
