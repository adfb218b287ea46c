"""A batch whose lots have changed may belong elsewhere in its sequence. This finds about where, without re-timing."""

from heuristics.local.core.sequences import Sequences


class Sliding:
    """Exchanges a draft with one neighbour after another, as if there were no stops and no changeovers."""

    def __init__(self, sequences: Sequences) -> None:
        self.sequences, self.batches = sequences, sequences.batches
        self.is_on, self.steps, self._least, self._best = False, 0, 0.0, 0

    def anchor(self, draft: int, anchor: int, replaces: bool) -> int:
        """For a draft that would go after the anchor, or in its place. For a move that has changed nothing yet."""
        if not self.is_on or not self.batches.lots[draft]:
            return anchor
        start, length = self.sequences.start[anchor], self.batches.own_setup[draft] + self.batches.duration[draft]
        if not replaces:
            start = max(0, start + self.batches.duration[anchor])
        self._least, self._best = self._cost(draft, max(start, self.batches.release[draft])), anchor
        self._try_later(draft, self.sequences.after[anchor], 0 if replaces else length, length)
        self._try_earlier(draft, self.sequences.before[anchor] if replaces else anchor, length)
        return self._best

    def _try_later(self, draft: int, other: int, delay: int, length: int) -> None:
        change, patience = 0.0, 2
        while patience and other >= self.sequences.heads and self.batches.pinned_at[other] < 0:
            old = self.sequences.start[other] + delay
            new = max(old - length, self.batches.release[other])
            start = max(new + self.batches.duration[other], self.batches.release[draft])
            if start + self.batches.duration[draft] > self.batches.deadline[draft]:
                break
            change += self._cost(other, new) - self._cost(other, old)
            patience = 2 if self._improves(change + self._cost(draft, start), other) else patience - 1
            other = self.sequences.after[other]

    def _try_earlier(self, draft: int, other: int, length: int) -> None:
        change, patience = 0.0, 2
        while patience and other >= self.sequences.heads and self.batches.pinned_at[other] < 0:
            old = self.sequences.start[other]
            start = max(old, self.batches.release[draft])
            if (
                start >= old + self.batches.duration[other]
                or start + length + self.batches.duration[other] > self.batches.deadline[other]
            ):
                break
            change += self._cost(other, start + length) - self._cost(other, old)
            other = self.sequences.before[other]
            patience = 2 if self._improves(change + self._cost(draft, start), other) else patience - 1

    def _improves(self, cost: float, anchor: int) -> bool:
        self.steps += 1
        if cost >= self._least:
            return False
        self._least, self._best = cost, anchor
        return True

    def _cost(self, batch: int, start: int) -> float:
        return self.batches.cost(batch, start, start + self.batches.duration[batch])
