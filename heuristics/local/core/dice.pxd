cimport cython

from heuristics.local.core.memory cimport Floats, Int, Memory


@cython.final
cdef class Dice:
    cdef Memory _memory
    cdef Int _state
    cdef Floats _exponentials

    cdef Int below(self, Int count) noexcept nogil
    cdef double uniform(self) noexcept nogil
    cdef Int up_to(self, Int most) noexcept nogil
    cdef double exponential(self) noexcept nogil
    cdef Int offset(self, Int scale) noexcept nogil
