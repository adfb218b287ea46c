cimport cython

from heuristics.local.core.memory cimport Int, Ints, Memory


@cython.final
cdef class Heap:
    cdef Memory _memory
    cdef Int size
    cdef Ints _keys, _batches, _is_in

    cdef void push(self, Int batch, Int key) noexcept nogil
    @cython.locals(place=Int, child=Int)
    cdef Int pop(self) noexcept nogil
    cdef void clear(self) noexcept nogil
