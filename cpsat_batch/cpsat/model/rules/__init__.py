"""The rules of a schedule, one function each. A rule that a problem doesn't have adds nothing to its model."""

from cpsat_batch.cpsat.model.rules import counts, lots, setups, steps, times

RULES = (
    counts.a_batch_runs_on_one_machine,
    counts.sizes_keep_the_capacity,
    counts.the_ordered_parts_are_made,
    counts.batches_are_numbered_from_the_last,
    counts.batches_take_all_they_can,
    lots.lots_make_up_batches_and_orders,
    lots.items_keep_to_their_machines,
    lots.the_fill_keeps_its_limits,
    lots.further_limits_are_kept,
    lots.a_batch_takes_its_longest_processing_time,
    lots.no_item_stays_in_too_long,
    lots.what_comes_out_first_serves_what_is_due_first,
    times.batches_come_out_by_their_hard_dates,
    times.batches_wait_for_their_releases,
    times.machines_do_one_thing_at_a_time,
    times.setups_and_starts_need_staff,
    times.batches_come_out_when_staff_are_there,
    times.fixed_batches_are_kept_and_no_other_begins_before_now,
    setups.setups_follow_the_previous_batch,
    steps.parts_flow_from_step_to_step,
)
