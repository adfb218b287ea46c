"""The kinds of move, by number."""

from itertools import product

from heuristics.local.core.batch_moves import BatchMoves
from heuristics.local.core.lot_moves import LotMoves
from heuristics.local.core.memory import Memory
from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.refill import Refill
from heuristics.local.core.reinsertion import Reinsertion
from heuristics.local.core.rerouting import Rerouting
from heuristics.local.core.resizing import Resizing
from heuristics.local.core.sliding import Sliding
from heuristics.local.core.tails import Tails

RELOCATE, SWAP, JOIN_FAMILY, SWAP_TAILS, RETARGET, SHIFT, EXCHANGE, EJECT, SPLIT, DISPLACE, UNITE, PART, REFILL = range(
    13
)
REROUTE, REINSERT = 13, 14
ONE_BATCH, FAMILY_RUN, ANY_RUN = range(3)

KINDS = [
    *product((RELOCATE, SWAP, JOIN_FAMILY), (ONE_BATCH, FAMILY_RUN, ANY_RUN), (False,)),
    *product((SWAP_TAILS, RETARGET), (0,), (False,)),
    *product((SHIFT, EXCHANGE, EJECT, SPLIT, DISPLACE, UNITE, PART), (0,), (False, True)),
    *product((REFILL,), range(2 * 2 * 6), (False, True)),
]
"""Each is a move, its variant, and whether its new batches slide. A refill may drop a slot, add one, by 6 rules."""
KINDS_WITH_STEPS = [
    *[kind for kind in KINDS if not kind[2]],
    *product((REROUTE,), [variant for variant in range(3 * 3 * 4) if variant >> 2 != 2], (False,)),
]
"""A rerouting has 3 ways for its first lot, 3 amounts and 2 flags. A whole batch can't join another."""
KINDS_WITH_TAILS = [*KINDS_WITH_STEPS, *product((REINSERT,), (0, 1) * 8, (False,))]
"""Those are listed several times, as they are worth a larger share from the start."""


class Moves:
    def __init__(self, neighbours: Neighbours, tails: Tails) -> None:
        self._memory = memory = Memory()
        self.sliding, self._batch_moves = Sliding(neighbours.sequences), BatchMoves(neighbours)
        self._lot_moves, self._refill = LotMoves(neighbours, self.sliding), Refill(neighbours, self.sliding)
        self._resizing = Resizing(neighbours, self.sliding)
        self._rerouting, kinds = Rerouting(neighbours), KINDS_WITH_STEPS if neighbours.shop.has_steps else KINDS
        self._reinsertion, kinds = Reinsertion(neighbours, tails), KINDS_WITH_TAILS if tails.is_on else kinds
        self.kinds = len(kinds)
        self._move = memory.ints([kind[0] for kind in kinds])
        self._variant = memory.ints([kind[1] for kind in kinds])
        self._slides = memory.ints([kind[2] for kind in kinds])

    def propose(self, kind: int, batch: int) -> bool:
        """Make the move in the sequences, and say whether there was one to make."""
        move, variant, self.sliding.is_on = self._move[kind], self._variant[kind], self._slides[kind] == 1
        if move == REFILL:
            return self._refill.propose(batch, variant & 1 == 1, variant & 2 == 2, variant >> 2)
        if move == REINSERT:
            return self._reinsertion.propose(batch, variant == 1)
        if move == REROUTE:
            return self._rerouting.propose(batch, variant // 12, (variant >> 2) % 3, variant & 1 == 1, variant & 2 == 2)
        if move == SHIFT:
            return self._lot_moves.shift(batch)
        if move == EXCHANGE:
            return self._lot_moves.exchange(batch)
        if move == EJECT:
            return self._lot_moves.eject(batch)
        if move == SPLIT:
            return self._lot_moves.split(batch)
        if move == DISPLACE:
            return self._lot_moves.displace(batch)
        if move == UNITE:
            return self._resizing.unite(batch)
        if move == PART:
            return self._resizing.part(batch)
        if move == RETARGET:
            return self._batch_moves.retarget(batch)
        if move == SWAP_TAILS:
            return self._batch_moves.swap_tails(batch)
        first = last = batch
        if variant == FAMILY_RUN:
            first, last = self._batch_moves.first_of_family_run(batch), self._batch_moves.last_of_family_run(batch)
        elif variant == ANY_RUN:
            last = self._batch_moves.last_of_any_run(batch)
        if move == RELOCATE:
            return self._batch_moves.relocate(first, last)
        if move == SWAP:
            return self._batch_moves.swap(first, last)
        return self._batch_moves.join_family(first, last)
