cimport cython

from heuristics.local.core.calendars cimport Calendars
from heuristics.local.core.memory cimport Floats, Int, Ints, Memory



@cython.final
cdef class Index:
    cdef Memory _memory
    cdef Int _mask
    cdef Ints _keys, _places

    cdef Int find(self, Int row, Int column) noexcept nogil
    cdef Int _key(self, Int row, Int column) noexcept nogil
    cdef Int _slot(self, Int row, Int column) noexcept nogil


@cython.final
cdef class FlatShop:
    cdef Memory _memory
    cdef readonly object problem
    cdef readonly Calendars calendars
    cdef readonly Int machines, orders, now, never, usual_length, most_batches, most_lots
    cdef readonly Int limits, span, makespan_floor, longest_finishing, longest_wait_chain
    cdef readonly bint has_shared_fees, has_holding_costs, has_forbidden, has_min_lots, has_steps
    cdef readonly double makespan_cost, base_cost

    # By machine
    cdef Floats min_fill, batch_cost, running_cost
    cdef Ints initial, _has_own_changeovers
    # By route
    cdef Index _routes
    cdef Ints duration, per_part, setup, first_setup, _route_machine, _by_capacity
    cdef Floats fill_per_size
    # By row of routes
    cdef Ints _routes_from
    # By changeover
    cdef Index _changeovers
    cdef Int _families
    cdef bint _has_shared_changeovers
    cdef Ints changeover_time, is_forbidden
    cdef Floats changeover_cost
    # By order
    cdef Ints family, max_duration, release, due, deadline, may_split, _row
    cdef Floats size, weight, late_rate, lot_fee, shared_fee
    cdef Ints wanted_out, min_lot, previous, next, finishing, max_wait, arrivals_from
    # By machine or order, and then by limit
    cdef Ints limit, use
    # By arrival
    cdef Ints arrival_ready, arrival_expires, arrival_parts

    cdef Int route(self, Int order, Int machine) noexcept nogil
    cdef Int duration_of(self, Int route, Int parts) noexcept nogil
    cdef Int route_count(self, Int order) noexcept nogil
    cdef Int nth_machine(self, Int order, Int place) noexcept nogil
    cdef Int machine_for(self, Int order, double size, Int chance) noexcept nogil
    cdef Int changeover(self, Int machine, Int previous, Int family) noexcept nogil
    cdef bint _fills_enough(self, Int route, double size) noexcept nogil
