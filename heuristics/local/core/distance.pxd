cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.memory cimport Floats, Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Distance:
    cdef Memory _memory
    cdef readonly FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef list _loads
    cdef bint is_on
    cdef public bint is_strict  # no move may raise the cost above `most_cost`
    cdef public double price  # of a distance of 1, as a cost
    cdef readonly double most_cost
    cdef Int _now, _shift, _move

    # By origin, sorted by family and then by start
    cdef Ints machine, start, _size, _lots_from, _holder, _claimed_in
    # By lot of an origin
    cdef Ints _order, _parts
    # By family, by order and by batch
    cdef Ints _family_from, _held
    cdef Floats _refill

    cdef double urgency(self, Int time) noexcept nogil
    cdef double of(self, Int batch, Int start) noexcept nogil
    cdef bint has_changed(self, Int batch) noexcept nogil
    cdef void assign(self, Int draft, Int origin, bint keeps_time) noexcept nogil
    @cython.locals(is_home=bint)
    cdef void match(self, bint keeps_times) noexcept nogil
    cdef void keep(self) noexcept nogil
    @cython.locals(moved=double)
    cdef double _from(self, Int origin, Int machine, Int start, double refill) noexcept nogil
    @cython.locals(size=Int, shared=Int)
    cdef double _other_lots(self, Int draft, Int origin) noexcept nogil
    @cython.locals(best=Int, origin=Int)
    cdef Int _nearest_free(self, Int draft, double most_refill) noexcept nogil
    cdef Int _first_from(self, Int low, Int high, Int time) noexcept nogil
    @cython.locals(is_held=bint)
    cdef bint _is_free(self, Int origin) noexcept nogil
