cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.memory cimport Floats, Int, Ints, Memory
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.sliding cimport Sliding


@cython.final
cdef class Refill:
    cdef readonly FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef Neighbours near
    cdef Sliding sliding
    cdef readonly Dice dice
    cdef Memory _memory
    cdef Int _taken_count, _slots, _pooled

    cdef Ints _taken  # the batches whose lots are pooled
    # By slot, earliest first
    cdef Ints _anchor, _start, _draft
    # By lot in the pool
    cdef Ints _order, _parts
    cdef Floats _key

    @cython.locals(backward=bint)
    cdef bint propose(self, Int batch, bint drops, bint adds, Int rule) noexcept nogil
    cdef void _add_slot_near(self, Int batch, Int order) noexcept nogil
    cdef void _take_relatives(self, Int batch, Int order) noexcept nogil
    cdef void _take(self, Int batch, bint keeps_slot) noexcept nogil
    cdef void _add_slot(self, Int anchor, Int start) noexcept nogil
    cdef bint _is_old(self, Int slot) noexcept nogil
    cdef bint _pool(self, Int rule) noexcept nogil
    cdef void _put(self, Int order, Int parts, double key) noexcept nogil
    cdef double _priority(self, Int lot, Int rule) noexcept nogil
    @cython.locals(is_choosy=bint, left=bint)
    cdef bint _deal(self, bint backward, Int duration, bint keeps_times) noexcept nogil
