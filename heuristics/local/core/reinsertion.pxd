cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.links cimport Links
from heuristics.local.core.memory cimport Int
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.tails cimport Tails


@cython.final
cdef class Reinsertion:
    cdef FlatShop shop
    cdef Batches batches
    cdef Sequences sequences
    cdef Links links
    cdef Dice dice
    cdef Tails tails
    cdef Int _best, _ready, _needed_by, _tail
    cdef double _least

    cdef bint propose(self, Int batch, bint tries_all) noexcept nogil
    cdef void _find_the_window(self, Int batch) noexcept nogil
    @cython.locals(is_home=bint, free=Int)
    cdef void _try(self, Int batch, Int order, Int machine) noexcept nogil
