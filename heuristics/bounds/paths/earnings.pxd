cimport cython
from libc.stdint cimport int64_t

from heuristics.bounds.paths.knapsack cimport Knapsack


@cython.final
cdef class Earnings:
    cdef Knapsack knapsack
    cdef int64_t origin, step, cells, work, forever, waits_origin, waits_width, waits_end
    cdef int64_t[::1] first_start, last_start, close, away_from, away_until, duration, first, kind, lot, is_whole
    cdef int64_t[::1] release, due, last_end, shortlist, next_arrival, last_cell, listed, period, arrivals, steady_until
    cdef double[::1] fill, parts, weight, late_cost, late_fee, prices, made, last_earnings
    cdef double[::1] paid, shares, extra, extras
    cdef int64_t[::1] waits
    cdef int64_t[:, ::1] start_after_waits, out_after_waits

    @cython.locals(
        cell=int64_t, kind=int64_t, candidate=int64_t, lot=int64_t, duration=int64_t, on_time=int64_t, first=int64_t,
        last=int64_t, reach=int64_t, margin=double,
    )
    cdef void reset(self) noexcept nogil

    @cython.locals(kind=int64_t)
    cdef void enlist(self, int64_t candidate) noexcept nogil

    @cython.locals(latest=int64_t)
    cdef int64_t latest_start(self, int64_t kind, int64_t cell) noexcept nogil

    @cython.locals(out=int64_t, total=double)
    cdef double of(self, int64_t kind, int64_t cell) noexcept nogil

    @cython.locals(out=int64_t)
    cdef int64_t earliest_out(self, int64_t kind, int64_t cell) noexcept nogil

    @cython.locals(
        duration=int64_t, latest=int64_t, first=int64_t, place=int64_t, end=int64_t, steady=int64_t, candidate=int64_t,
        lot=int64_t, start=int64_t, due=int64_t, gain=double, size=double, fill=double, total=double,
    )
    cdef double offer(self, int64_t kind, int64_t cell, int64_t out) noexcept nogil

    @cython.locals(row=int64_t, due=int64_t, total=double)
    cdef double cost(self, int64_t lot, int64_t duration, int64_t start, int64_t out) noexcept nogil

    @cython.locals(candidate=int64_t, place=int64_t, parts=double)
    cdef void load(self, int64_t kind, int64_t cell, double machines) noexcept nogil
