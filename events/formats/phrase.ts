const [SPACE, QUOTE, BACKSLASH, DELETE] = [32, 34, 92, 127];
const KNOWN_WORDS = 8192;
const MAX_WORD_LENGTH = 4096;

/** ASCII text that can be compared with a log's bytes eight at a time. */
export class Phrase {
  readonly length: number;
  /** For whoever puts it in batches: the latest that has it, and its number there. */
  batch = -1;
  place = 0;
  /** Its last eight bytes, four or fewer, which overlap those before. Printable ASCII never spells a NaN. */
  private readonly last: number;
  private readonly first: number;
  private readonly between: number[] = [];

  constructor(readonly text: string) {
    const [bytes, length] = [Buffer.from(text, 'latin1'), (this.length = text.length)];
    const partAt = (at: number): number =>
      length >= 8 ? bytes.readDoubleLE(at) : length > 0 ? bytes.readUIntLE(at, Math.min(4, length)) : 0;
    this.first = partAt(0);
    this.last = partAt(Math.max(0, length - (length >= 8 ? 8 : 4)));
    for (let at = 8; at < length - 8; at += 8) this.between.push(bytes.readDoubleLE(at));
  }

  /** False too within four bytes of `end`, which is the view's length: asking the view is slow. */
  isAt(view: DataView, at: number, end: number): boolean {
    const { length } = this;
    if (at + length + 4 > end) return false;
    if (length < 4) return (view.getUint32(at, true) & ((1 << (8 * length)) - 1)) === this.first;
    if (length < 8)
      return view.getUint32(at, true) === this.first && view.getUint32(at + length - 4, true) === this.last;
    if (view.getFloat64(at + length - 8, true) !== this.last || view.getFloat64(at, true) !== this.first) return false;
    const { between } = this;
    for (let i = 0; i < between.length; i++) if (view.getFloat64(at + 8 + 8 * i, true) !== between[i]) return false;
    return true;
  }
}

function slotOf(view: DataView, from: number, length: number): number {
  let hash =
    length < 4 ? view.getInt32(from, true) & ((1 << (8 * length)) - 1) : view.getInt32(from + length - 4, true);
  for (let at = from; at < from + length - 4; at += 4)
    hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) ^ view.getInt32(at, true);
  return (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> 16) & (KNOWN_WORDS - 1);
}

/** The values that were met lately, so that one which comes again needs no new string. */
export class Words {
  private readonly known = new Array<Phrase>(KNOWN_WORDS).fill(new Phrase(''));

  /** The value at `from`, with its quotes; most likely it has the length `guess`. Undefined unless it is printable ASCII with no escape. */
  at(bytes: Buffer, view: DataView, from: number, guess: number): Phrase | undefined {
    const end = bytes.length;
    if (from + guess + 4 <= end && bytes[from + guess] <= SPACE) {
      const known = this.known[slotOf(view, from, guess)];
      if (known.length === guess && known.isAt(view, from, end)) return known;
    }
    return this.found(bytes, view, from);
  }

  private found(bytes: Buffer, view: DataView, from: number): Phrase | undefined {
    let at = from;
    if (bytes[at] === QUOTE) {
      for (at++; bytes[at] >= SPACE && bytes[at] < DELETE && bytes[at] !== QUOTE;) at++;
      if (bytes[at] !== QUOTE || bytes[at++ - 1] === BACKSLASH) return undefined;
    } else while (bytes[at] > SPACE && bytes[at] < DELETE) at++;
    if (bytes[at] > SPACE || at - from > MAX_WORD_LENGTH || at + 4 > bytes.length) return undefined;
    const slot = slotOf(view, from, at - from);
    const known = this.known[slot];
    if (known.length === at - from && known.isAt(view, from, bytes.length)) return known;
    return (this.known[slot] = new Phrase(bytes.toString('latin1', from, at)));
  }
}
