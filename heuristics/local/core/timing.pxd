cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.calendars cimport Calendars
from heuristics.local.core.distance cimport Distance
from heuristics.local.core.makespan cimport Makespan
from heuristics.local.core.memory cimport Floats, Int, Ints, Memory
from heuristics.local.core.network cimport Network
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop


@cython.final
cdef class Timing:
    cdef Memory _memory
    cdef readonly FlatShop shop
    cdef readonly Calendars calendars
    cdef readonly Batches batches
    cdef readonly Sequences sequences
    cdef readonly Distance distance
    cdef Network network
    cdef Makespan makespan
    cdef bint holds_starts  # while a state with steps is loaded, for its longest waits
    cdef double cost, cost_change, violation_change, total_distance, _distance_change
    cdef Int violations, steps, _violations_change, _move, _saved, _disturbed_count, _awaiting, _fees_noted

    # By batch
    cdef Ints _latest
    cdef Floats violation, _fixed_cost, _cost
    cdef Ints _saved_in, _awaits_backward, _awaits_forward  # true if they hold this move's number
    # By order
    cdef Ints _late_lots, _fee_saved_in
    # Lists for this move
    cdef Ints _disturbed, _old_times, _old_late_lots
    cdef Floats _old_costs

    cdef bint judge(self, double penalty, double most) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void keep_all(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef bint could_cost_less(self, Int batch) noexcept nogil
    cdef double change(self, double penalty) noexcept nogil
    cdef double score(self) noexcept nogil
    cdef bint _time_the_machines(self, double penalty, double most) noexcept nogil
    @cython.locals(has_times=bint, may_violate=bint, is_disturbed=bint)
    cdef bint _time_the_network(self, double most) noexcept nogil
    cdef void _disturb_the_last(self) noexcept nogil
    cdef Int _changeover(self, Int batch) noexcept nogil
    cdef void _forget(self) noexcept nogil
    cdef void _save(self, Int batch) noexcept nogil
    cdef void _take_off(self, Int batch) noexcept nogil
    cdef void _disturb(self, Int batch) noexcept nogil
    @cython.locals(is_disturbed=bint)
    cdef Int _pass_backward(self, Int batch) noexcept nogil
    cdef Int _latest_start(self, Int batch) noexcept nogil
    cdef bint _pass_forward(self, Int batch, double penalty, double most) noexcept nogil
    @cython.locals(changeover=Int)
    cdef void _place(self, Int batch, Int start, double violation) noexcept nogil
    @cython.locals(is_late=bint)
    cdef void _count_fees(self, Int batch, Int old_out, Int out) noexcept nogil
