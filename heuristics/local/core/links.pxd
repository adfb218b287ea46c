cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Links:
    cdef Memory _memory
    cdef readonly FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef Int touched_count, _move, _logged

    # By queue: 2 × order for the ends that take, and one more for those that give
    cdef Ints first
    # By end
    cdef Ints following, mate, mates
    # By lot: the earliest and the latest start for those of its parts that are already in the shop
    cdef Ints ready, expires
    # By order
    cdef Ints _touched_in
    # Lists for this move
    cdef Ints touched, _log

    cdef Int owner(self, Int end) noexcept nogil
    cdef void update(self) noexcept nogil
    cdef void keep(self) noexcept nogil
    @cython.locals(place=Int)
    cdef void undo(self) noexcept nogil
    @cython.locals(kept=Int)
    cdef void _touch(self, Int order) noexcept nogil
    cdef void _enqueue(self, Int lot) noexcept nogil
    @cython.locals(before=Int)
    cdef void _sort(self, Int queue) noexcept nogil
    cdef Int _time(self, Int end) noexcept nogil
    cdef void _set_following(self, Int queue, Int before, Int end) noexcept nogil
    cdef void _match_touched(self) noexcept nogil
    @cython.locals(given=Int)
    cdef void _match(self, Int order) noexcept nogil
