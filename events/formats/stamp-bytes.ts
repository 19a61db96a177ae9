import { Phrase } from './phrase.js';

const [SPACE, DOT, ZERO] = [32, 46, 48];
const LEAD = new Phrase('ts=');
const MAX_LENGTH = 60;
const WITH_FRACTION = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d|\d{9,11})(?:\.\d+)?((?:Z|[+-]\d\d:?\d\d)?)$/;

/** Reads `ts=…` from bytes. Within one second, only the fraction has to be read. */
export class Stamps {
  time = 0.5;
  private second: { head: Phrase; zone: Phrase; time: number } | undefined;

  /** `parse` gives NaN for what it cannot read. */
  constructor(private readonly parse: (text: string) => number) {}

  /** Returns where the pair ends; -1 if there is none at `from`. */
  read(bytes: Buffer, view: DataView, from: number): number {
    const { second } = this;
    if (!second?.head.isAt(view, from, bytes.length)) return this.readAnew(bytes, view, from);
    let at = from + second.head.length;
    let micros = 0;
    if (bytes[at] === DOT) {
      const first = ++at;
      for (let digit; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++)
        if (at < first + 6) micros = micros * 10 + digit;
      if (at === first || at > first + 12) return -1;
      for (let places = at - first; places < 6; places++) micros *= 10;
    }
    if (!second.zone.isAt(view, at, bytes.length) || bytes[(at += second.zone.length)] !== SPACE)
      return this.readAnew(bytes, view, from);
    this.time = second.time + micros;
    return at;
  }

  private readAnew(bytes: Buffer, view: DataView, from: number): number {
    if (!LEAD.isAt(view, from, bytes.length)) return -1;
    let end = from;
    while (bytes[end] > SPACE && end < from + MAX_LENGTH) end++;
    const text = bytes.toString('latin1', from + LEAD.length, end);
    const [, head, zone] = WITH_FRACTION.exec(text) ?? [];
    if (bytes[end] !== SPACE || (head === undefined && !/^\d{12,19}$/.test(text))) return -1;
    if (Number.isNaN((this.time = this.parse(text)))) return -1;
    const time = Math.floor(this.time / 1e6) * 1e6;
    if (head !== undefined) this.second = { head: new Phrase(LEAD.text + head), zone: new Phrase(zone), time };
    return end;
  }
}
