cimport cython

ctypedef long long Int
ctypedef Int* Ints
ctypedef double* Floats


@cython.final
cdef class Memory:
    cdef list _blocks

    @cython.locals(view=Int[::1])
    cdef Ints ints(self, values) except NULL
    @cython.locals(view=double[::1])
    cdef Floats floats(self, values) except NULL
