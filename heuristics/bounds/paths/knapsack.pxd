cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Knapsack:
    cdef int64_t count, ranked, best_count, branches, most_branches, work
    cdef double best
    cdef int64_t[::1] name, is_whole, is_decided
    cdef double[::1] size, density, taken, best_taken

    @cython.locals(place=int64_t)
    cdef void add(self, int64_t name, double size, double density, int64_t is_whole) noexcept nogil

    cdef double solve(self) noexcept nogil

    @cython.locals(place=int64_t, densest=int64_t, splits=bint, left=double, total=double, size=double)
    cdef void branch(self, double room, double earned) noexcept nogil

    @cython.locals(place=int64_t)
    cdef void keep(self, double total, int64_t filled) noexcept nogil

    @cython.locals(here=int64_t, best=int64_t, place=int64_t)
    cdef void rank_next(self) noexcept nogil
