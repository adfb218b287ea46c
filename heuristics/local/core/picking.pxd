cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.dice cimport Dice
from heuristics.local.core.distance cimport Distance
from heuristics.local.core.links cimport Links
from heuristics.local.core.memory cimport Int
from heuristics.local.core.neighbours cimport Neighbours
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.timing cimport Timing


@cython.final
cdef class Picking:
    cdef FlatShop shop
    cdef Batches batches
    cdef Sequences sequences
    cdef Links links
    cdef Distance distance
    cdef Timing timing
    cdef Neighbours near
    cdef Dice dice
    cdef Int _path_length

    @cython.locals(is_repair=bint)
    cdef Int batch(self, Int first, Int last) noexcept nogil
    cdef bint _is_wanted(self, Int batch, Int wish) noexcept nogil
    cdef Int _on_a_critical_path(self, Int batch) noexcept nogil
    @cython.locals(found=Int)
    cdef Int _blocker(self, Int batch) noexcept nogil
