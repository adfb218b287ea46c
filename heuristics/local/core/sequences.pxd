cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.calendars cimport Calendars
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Sequences:
    cdef Memory _memory
    cdef readonly FlatShop shop
    cdef readonly Calendars calendars
    cdef readonly Batches batches
    cdef Int heads, size, inserted_count, removed_count
    cdef Int horizon, kept_horizon  # with a makespan cost: no part is held back to be ready later than this

    # By batch
    cdef Ints before, after, start, setup, out, is_linked
    cdef Ints place  # in `members`
    # Lists of batches
    cdef Ints members, inserted, removed
    # By order: the batch that last got a lot of it. If the order is split, that batch may be gone
    cdef Ints home
    # By machine and bucket of time: a batch that was there
    cdef Ints _near

    cdef void insert(self, Int draft, Int anchor) noexcept nogil
    cdef void remove(self, Int batch) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef Int wanted_out(self, Int batch) noexcept nogil
    cdef Int last_by(self, Int machine, Int time) noexcept nogil
    cdef bint _is_near(self, Int batch, Int machine, Int bucket) noexcept nogil
    cdef void _enrol(self, Int batch) noexcept nogil
    cdef void _link(self, Int batch) noexcept nogil
    cdef void _unlink(self, Int batch) noexcept nogil
