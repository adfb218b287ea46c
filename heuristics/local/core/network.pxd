cimport cython

from heuristics.local.core.batches cimport Batches
from heuristics.local.core.calendars cimport Calendars
from heuristics.local.core.distance cimport Distance
from heuristics.local.core.heap cimport Heap
from heuristics.local.core.links cimport Links
from heuristics.local.core.memory cimport Int, Ints, Memory
from heuristics.local.core.sequences cimport Sequences
from heuristics.local.core.shop cimport FlatShop
from heuristics.local.core.tails cimport Tails


@cython.final
cdef class Network:
    cdef Memory _memory
    cdef FlatShop shop
    cdef Calendars calendars
    cdef Batches batches
    cdef Sequences sequences
    cdef Links links
    cdef Distance distance
    cdef readonly Tails tails
    cdef Heap _forward, _backward
    cdef bint _has_backward_pass, _delays, _is_going_backward
    cdef Int saved_count, steps, _move, _no_limit, _limits_set

    # By batch
    cdef Ints _earliest, _earliest_out, _latest, _latest_out, _limit
    cdef Ints _is_loaded  # its limit is only the start that it was loaded with
    cdef Ints _overdue  # by how much it can't keep a fixed start, or some ticks if a cycle was cut at it
    # By batch, for this move
    cdef Ints _saved_in, _key, _visits, _times_limited, _awaits_backward
    # Lists for this move
    cdef Ints saved, _old

    cdef void begin(self, bint holds_starts) noexcept nogil
    cdef void disturb(self, Int batch) noexcept nogil
    @cython.locals(may_delay=bint)
    cdef bint retime(self, bint must_finish, bint may_violate, double last_end) noexcept nogil
    cdef Int start(self, Int batch) noexcept nogil
    cdef Int violation(self, Int batch) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    @cython.locals(key=Int)
    cdef Int _last_change(self) noexcept nogil
    cdef void _forget(self) noexcept nogil
    cdef void _save(self, Int batch) noexcept nogil
    cdef void _enrol(self, Int draft, bint holds_start) noexcept nogil
    cdef void _disturb_queue(self, Int queue) noexcept nogil
    cdef void _push_forward(self, Int batch) noexcept nogil
    cdef void _push_backward(self, Int batch) noexcept nogil
    cdef void _lift_limit(self, Int batch) noexcept nogil
    cdef void _revisit(self, Int batch) noexcept nogil
    cdef void _unload(self, Int batch) noexcept nogil
    cdef bint _visit_forward(self, Int batch, bint may_delay) noexcept nogil
    cdef Int _ready(self, Int batch) noexcept nogil
    cdef void _visit_backward(self, Int batch) noexcept nogil
    cdef Int _last_end(self, Int batch) noexcept nogil
    cdef void _push_mates(self, Int batch, Int side) noexcept nogil
    cdef void _keep_waits(self, Int batch, Int side, bint may_limit) noexcept nogil
    cdef void _delay(self, Int batch, Int out) noexcept nogil
    cdef void _bring_forward(self, Int batch, Int start) noexcept nogil
