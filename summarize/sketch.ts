// Durations below 128 µs have a bucket each. Above that each doubling is cut into 64 buckets, so the middle
// of a bucket is within 1/128 of all that it holds. Finding the bucket takes no logarithm.
const STEPS = 64;
const LAST_BUCKET = 48 * STEPS - 1;
const HEADROOM = 16;
const [COMMA, ZERO, COLON] = [0x2c, 0x30, 0x3a];
const MAX_DIGITS = 20;

function bucketOf(micros: number): number {
  if (micros < 2 * STEPS) return micros | 0;
  if (micros < 2 ** 31) {
    const shift = 25 - Math.clz32(micros);
    return shift * STEPS + (micros >> shift);
  }
  return Math.min(24 * STEPS + bucketOf(Math.floor(micros / 2 ** 24)), LAST_BUCKET);
}

function middleOf(bucket: number): number {
  if (bucket < 2 * STEPS) return bucket;
  const width = 2 ** (Math.floor(bucket / STEPS) - 1);
  return (STEPS + (bucket % STEPS)) * width + (width - 1) / 2;
}

/** A mergeable histogram of durations in whole microseconds, whose percentiles are off by less than 1%. */
export class Sketch {
  private first = 0;
  private counts: number[] = [];

  /** Reads what `encode` wrote; undefined if the text is anything else. */
  static decode(text: string): Sketch | undefined {
    const sketch = new Sketch();
    // By hand, since each library summary and each revised roll-up comes through here.
    let [bucket, next, number, digits, named] = [-1, 0, 0, 0, false];
    for (let at = 0; at <= text.length && text !== ''; at++) {
      const code = at < text.length ? text.charCodeAt(at) : COMMA;
      if (code >= ZERO && code <= ZERO + 9 && digits++ < MAX_DIGITS) {
        number = number * 10 + code - ZERO;
        continue;
      }
      if (digits === 0 || !(code === COMMA || (code === COLON && !named))) return undefined;
      named = code === COLON;
      if (named) next = number;
      else if (next <= bucket || next > LAST_BUCKET) return undefined;
      else sketch.addTo((bucket = next++), number);
      number = digits = 0;
    }
    return sketch;
  }

  add(micros: number): void {
    this.addTo(bucketOf(micros), 1);
  }

  merge(other: Sketch): void {
    const { first, counts } = other;
    if (this.counts.length === 0) [this.first, this.counts] = [first, counts.slice()];
    else for (let i = 0; i < counts.length; i++) if (counts[i] > 0) this.addTo(first + i, counts[i]);
  }

  /** The nearest-rank percentile, `share` being from 0 to 1. Undefined while empty. */
  percentile(share: number): number | undefined {
    const { counts } = this;
    let total = 0;
    for (let at = 0; at < counts.length; at++) total += counts[at];
    let left = Math.max(1, Math.ceil(share * total));
    for (let at = 0; at < counts.length; at++) if ((left -= counts[at]) <= 0) return middleOf(this.first + at);
    return undefined;
  }

  /** Counts of successive buckets, with `bucket:` before the first of each run: `130:4,1,200:7`. */
  encode(): string {
    const { counts } = this;
    let text = '';
    for (let i = 0; i < counts.length; i++) {
      if (counts[i] === 0) continue;
      if (text !== '') text += ',';
      text += i > 0 && counts[i - 1] > 0 ? counts[i] : `${this.first + i}:${counts[i]}`;
    }
    return text;
  }

  private addTo(bucket: number, count: number): void {
    const at = bucket - this.first;
    if (at >= 0 && at < this.counts.length) this.counts[at] += count;
    else this.growTo(bucket, count);
  }

  private growTo(bucket: number, count: number): void {
    if (this.counts.length === 0) this.first = bucket;
    if (bucket < this.first) {
      const first = Math.max(0, bucket - HEADROOM);
      const counts: number[] = [];
      while (counts.length < this.first - first) counts.push(0);
      this.counts = counts.concat(this.counts);
      this.first = first;
    }
    while (this.counts.length <= bucket - this.first) this.counts.push(0);
    this.counts[bucket - this.first] += count;
  }
}
