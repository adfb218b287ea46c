cimport cython

from heuristics.local.core.batch_moves cimport BatchMoves
from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.lot_moves cimport LotMoves
from heuristics.local.core.memory cimport Floats, Int, Ints, Memory
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.refill cimport Refill
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.snapshot cimport Snapshot
from heuristics.local.core.timing cimport Timing


@cython.final
cdef class Annealer:
    cdef Memory _memory
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef Timing timing
    cdef readonly Dice dice
    cdef Neighbours near
    cdef BatchMoves _batch_moves
    cdef LotMoves _lot_moves
    cdef Refill _refill
    cdef Snapshot _best
    cdef readonly double best_cost
    cdef Int _most_lots, _least_lots_left, _valid, _credit
    cdef Ints _wheel

    # By kind of move
    cdef Ints _work, _tried, _uphill
    cdef Floats _gain

    cpdef run(self, Int work, double temperature, double penalty)

    @cython.locals(is_proposed=bint)
    cdef void _anneal(self, Int work, double temperature, double penalty) noexcept nogil
    cdef Int _any_batch(self) noexcept nogil
    cdef bint _propose(self, Int kind, Int batch) noexcept nogil
    cdef bint _leaves_room(self) noexcept nogil
    cdef void _note_if_best(self) noexcept nogil
