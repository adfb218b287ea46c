cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.links cimport Links
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop

cdef Int JOINS, STANDS_ALONE, STAYS, PARCEL, LOTS, BATCHES


@cython.final
cdef class Rerouting:
    cdef Memory _memory
    cdef FlatShop shop
    cdef Batches batches
    cdef Sequences sequences
    cdef Links links
    cdef Neighbours near
    cdef Dice dice
    cdef Int _drafted, _taken_count, _amount, _parts, _start, _end, _host
    cdef bint _has_joined, _is_lazy, _copies

    # Lists for this move
    cdef Ints _draft, _anchor, _time, _taken

    @cython.locals(is_placed=bint, has_joined=bint)
    cdef bint propose(self, Int batch, Int first, Int amount, bint is_lazy, bint copies) noexcept nogil
    cdef bint _place_the_first(self, Int lot, Int first) noexcept nogil
    cdef bint _follow(self, Int lot, Int side) noexcept nogil
    @cython.locals(best=Int, best_start=Int, other=Int)
    cdef bint _place(self, Int lot, Int side, Int time) noexcept nogil
    cdef Int _mate_of_the_host(self, Int side) noexcept nogil
    cdef Int _host_near(self, Int anchor, Int side, Int lot, Int parts) noexcept nogil
    cdef bint _can_join(self, Int host, Int order, Int parts) noexcept nogil
    cdef bint _is_free(self, Int batch) noexcept nogil
    cdef bint _join(self, Int lot, Int parts, Int host) noexcept nogil
    cdef bint _stand_alone(self, Int lot, Int parts, Int anchor, Int start) noexcept nogil
    cdef void _stay_with(self, Int host) noexcept nogil
    cdef Int _free_after(self, Int anchor) noexcept nogil
    cdef void _replace(self, Int batch, Int draft) noexcept nogil
    cdef void _take(self, Int batch) noexcept nogil
    cdef void _add(self, Int draft, Int anchor, Int time) noexcept nogil
