cimport cython

from heuristics.local.core.memory cimport Int, Ints, Memory


@cython.final
cdef class Calendars:
    cdef Memory _memory
    cdef Int origin, buckets, _shift
    cdef Ints opens, _starts, _ends, _near, _in_use

    cdef Int bucket(self, Int time) noexcept nogil
    cdef Int earliest_start(self, Int machine, Int start, Int setup, Int duration) noexcept nogil
    cdef Int latest_start(self, Int machine, Int start, Int setup, Int duration, Int floor) noexcept nogil
    cdef Int out(self, Int machine, Int end) noexcept nogil
    cdef Int last_end_out_by(self, Int machine, Int time) noexcept nogil
    cdef Int _first_ending_after(self, Int lane, Int time) noexcept nogil
