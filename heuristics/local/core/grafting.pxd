cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport Shop


@cython.final
cdef class Grafting:
    cdef Memory _memory
    cdef Shop shop
    cdef Batches batches
    cdef Sequences sequences
    cdef Int stretches

    # By stretch
    cdef Ints _anchor, _end  # the shared batches or the head before and after it
    cdef Ints _donor_first, _donor_end
    cdef Ints _leader, _next_in_group
    # By order
    cdef Ints _stretch_of

    cdef void compare(self, Sequences donor) noexcept nogil
    cdef bint propose(self, Sequences donor, Int leader) noexcept nogil
    cdef void _add_stretch(self, Int own, Sequences donor, Int other) noexcept nogil
    cdef Int _steps_to(self, Sequences source, Int wanted, Sequences searched, Int batch) noexcept nogil
    cdef bint _is_same(self, Int own, Sequences donor, Int other) noexcept nogil
    cdef void _join(self, Int stretch, Sequences source, Int batch) noexcept nogil
    cdef Int _leader_of(self, Int stretch) noexcept nogil
