// The stretch of time on show. The Gantt charts share one, so that they can be compared.

class View {
  constructor([first, last], batches) {
    const margin = (last - first) / 100;
    [this.first, this.last] = [first - margin, last + margin];
    [this.from, this.to] = [this.first, this.last];
    const lengths = batches.map((batch) => batch.end - batch.start).sort((a, b) => a - b);
    this.usualBatch = lengths[lengths.length >> 1];
    this.shortest = Math.min(2 * lengths[0], this.length);
    this.listeners = [];
  }

  get length() {
    return this.to - this.from;
  }
  get room() {
    return this.last - this.first - this.length;
  }
  get whole() {
    return this.room <= this.length * 1e-9;
  }
  get closest() {
    return this.length <= this.shortest * (1 + 1e-9);
  }

  show(from, length) {
    length = clamp(length, this.shortest, this.last - this.first);
    this.from = clamp(from, this.first, this.last - length);
    this.to = this.from + length;
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      for (const listener of this.listeners) listener();
    });
  }

  showAll() {
    this.show(this.first, Infinity);
  }
  pan(share) {
    this.show(this.from + share * this.length, this.length);
  }
  centre(time, length = this.length) {
    this.show(time - length / 2, length);
  }

  /** `share` is the place across the chart that stays where it is. */
  zoom(factor, share = 0.5) {
    const length = clamp(this.length / factor, this.shortest, this.last - this.first);
    this.show(this.from + share * (this.length - length), length);
  }

  /** The longest stretch in which a usual batch is wide enough for its label. */
  readable(pixels) {
    return (this.usualBatch * pixels) / 24;
  }
}
