cimport cython

from heuristics.local.core.memory cimport Floats, Int, Ints, Memory
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Batches:
    cdef Memory _memory
    cdef readonly FlatShop shop
    cdef readonly Int count, most_lots
    cdef Int batches_left, lots_left, _batches_kept, _lots_kept
    cdef Ints _spare_batches, _spare_lots

    # By lot
    cdef Ints order, parts, next_lot, owner
    cdef Floats share  # of the batch's capacity, for one part
    # By batch
    cdef Ints machine, family, first_lot, lots
    cdef Ints duration, max_duration, own_setup, first_setup, release, first_due, last_due, deadline
    cdef Ints wanted_out, finishing
    cdef Ints _longest  # of its lots' durations, without the time per part
    cdef Ints _used  # and by limit
    cdef Ints target  # it may come out this late, though a soft due date is earlier
    cdef Ints pinned_at  # the start of a fixed batch, else -1
    cdef Ints origin, keeps_time  # its batch in an earlier plan, else -1, and whether it keeps that one's start
    cdef Floats fill, weight, _weighted_due, _late_rate, _late_offset

    cdef Int draft(self, Int machine, Int family) noexcept nogil
    @cython.locals(most=Int)
    cdef Int room(self, Int batch, Int order, Int parts) noexcept nogil
    cdef void add(self, Int batch, Int order, Int parts) noexcept nogil
    cdef void merge(self, Int batch, Int order, Int parts) noexcept nogil
    cdef Int without(self, Int batch, Int left_out, Int parts) noexcept nogil
    cdef Int moved(self, Int batch, Int machine) noexcept nogil
    cdef double size(self, Int batch, Int order) noexcept nogil
    cdef Int nth_lot(self, Int batch, Int place) noexcept nogil
    cdef double cost(self, Int batch, Int start, Int out) noexcept nogil
    cdef double shortfall(self, Int batch) noexcept nogil
    cdef Int lots_in_use(self) noexcept nogil
    cdef void drop_drafts(self) noexcept nogil
    cdef void keep_drafts(self) noexcept nogil
    cdef void recycle(self, Int batch) noexcept nogil
    cdef void _grow(self, Int batch, Int lot, Int parts, Int route) noexcept nogil
