cimport cython
from libc.stdint cimport int32_t, int64_t

from heuristics.bounds.paths.earnings cimport Earnings


@cython.final
cdef class ShortestPath:
    cdef readonly Earnings earnings
    cdef readonly double cost
    cdef double machines, never
    cdef bint has_short_cuts
    cdef int64_t cells, states, initial, alive, cell
    cdef int64_t[::1] ready, length, state, live
    cdef int64_t[:, ::1] setup, lag
    cdef int32_t[::1] parent, last_kind, last_cell
    cdef double[::1] batch_cost, value
    cdef double[:, ::1] change_cost

    @cython.locals(enough=int64_t)
    cpdef tuple advance(self, work)

    @cython.locals(last=int64_t)
    cpdef object finish(self, cell)

    @cython.locals(node=int64_t)
    cdef void reset(self) noexcept nogil

    @cython.locals(candidate=int64_t, kind=int64_t, node=int64_t, place=int64_t, later=int64_t, least=double)
    cdef void visit(self, int64_t cell) noexcept nogil

    @cython.locals(target=int64_t, parent=int64_t, room=int64_t, state=int64_t, node=int64_t, cost=double, best=double)
    cdef void start_batch(self, int64_t kind, int64_t cell, double least) noexcept nogil

    @cython.locals(node=int64_t, end=int64_t)
    cdef void walk_back(self, int64_t cell) noexcept nogil
