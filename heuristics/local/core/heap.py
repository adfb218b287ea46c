"""The batches that wait to be re-timed."""

from heuristics.local.core.memory import Memory


class Heap:
    """The least key comes out first. A batch is in it at most once."""

    def __init__(self, batches: int) -> None:
        self._memory = memory = Memory()
        self.size = 0
        self._keys = memory.ints([0] * batches)
        self._batches = memory.ints([0] * batches)
        self._is_in = memory.ints([0] * batches)

    def push(self, batch: int, key: int) -> None:
        if self._is_in[batch]:
            return
        self._is_in[batch], place = 1, self.size
        self.size += 1
        while place and self._keys[(place - 1) >> 1] > key:
            parent = (place - 1) >> 1
            self._keys[place], self._batches[place] = self._keys[parent], self._batches[parent]
            place = parent
        self._keys[place], self._batches[place] = key, batch

    def pop(self) -> int:
        first, place, child = self._batches[0], 0, 1
        self._is_in[first] = 0
        self.size -= 1
        key = self._keys[self.size]
        while child < self.size:
            if child + 1 < self.size and self._keys[child + 1] < self._keys[child]:
                child += 1
            if self._keys[child] >= key:
                break
            self._keys[place], self._batches[place] = self._keys[child], self._batches[child]
            place, child = child, 2 * child + 1
        self._keys[place], self._batches[place] = key, self._batches[self.size]
        return first

    def clear(self) -> None:
        while self.size:
            self.size -= 1
            self._is_in[self._batches[self.size]] = 0
