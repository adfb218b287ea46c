cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.distance cimport Distance
from heuristics.local.core.memory cimport Floats, Int, Ints, Memory
from heuristics.local.core.moves cimport Moves
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.picking cimport Picking
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.snapshot cimport Snapshot
from heuristics.local.core.timing cimport Timing


@cython.final
cdef class Annealer:
    cdef Memory _memory
    cdef FlatShop shop
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef readonly Distance distance
    cdef Timing timing
    cdef readonly Dice dice
    cdef Neighbours near
    cdef Moves _moves
    cdef Picking _picking
    cdef Snapshot _best, _mark
    cdef readonly Int kinds
    cdef Int _wheel_size, _valid, _credit, _first, _last
    cdef Ints _wheel
    cdef Floats _temperatures

    # By kind of move
    cdef Ints _work, _tried, _uphill
    cdef Floats _gain

    cpdef adopt(self, Annealer other)
    cpdef run(self, Int work, temperatures, double penalty)

    @cython.locals(is_proposed=bint)
    cdef void _anneal(self, Int work, double temperature, double penalty) noexcept nogil
    cdef double _allowance(self, double temperature) noexcept nogil
    cdef bint _leaves_room(self) noexcept nogil
    cdef void _note_if_best(self) noexcept nogil
