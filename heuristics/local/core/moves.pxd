cimport cython

from heuristics.local.core.batch_moves cimport BatchMoves
from heuristics.local.core.lot_moves cimport LotMoves
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.refill cimport Refill
from heuristics.local.core.reinsertion cimport Reinsertion
from heuristics.local.core.rerouting cimport Rerouting
from heuristics.local.core.resizing cimport Resizing
from heuristics.local.core.sliding cimport Sliding

cdef Int RELOCATE, SWAP, JOIN_FAMILY, SWAP_TAILS, RETARGET, SHIFT, EXCHANGE, EJECT, SPLIT, DISPLACE, UNITE, PART, REFILL
cdef Int REROUTE, REINSERT, ONE_BATCH, FAMILY_RUN, ANY_RUN


@cython.final
cdef class Moves:
    cdef Memory _memory
    cdef Sliding sliding
    cdef BatchMoves _batch_moves
    cdef LotMoves _lot_moves
    cdef Refill _refill
    cdef Resizing _resizing
    cdef Rerouting _rerouting
    cdef Reinsertion _reinsertion
    cdef Int kinds

    # By kind
    cdef Ints _move, _variant, _slides

    cdef bint propose(self, Int kind, Int batch) noexcept nogil
