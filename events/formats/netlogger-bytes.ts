// Reads NetLogger lines straight from their bytes, with no string or object for each. It knows only the layouts that it
// has been shown, and leaves any line that it is not sure of to the parser, whose results it must equal.
import type { BatchBuilder } from '../batch-builder.js';
import {
  DEFAULT_VALUE_FIELD,
  isIdField,
  NO_FIELDS,
  typeOfValue,
  type Level,
  type Shape,
  type Value,
} from '../model.js';
import { BadLine, levelNamed } from './format.js';
import { isVerbatim } from './netlogger.js';
import { saysFailed } from './outcome.js';
import { fieldValue, splitPairs } from './pairs.js';
import { Phrase, Words } from './phrase.js';
import { Stamps } from './stamp-bytes.js';

const [LF, CR, SPACE, QUOTE, MINUS, DOT, ZERO] = [10, 13, 32, 34, 45, 46, 48];
const MAX_LAYOUTS = 4096;
const MAX_HOSTS = 2048;
const MAX_LAYOUTS_A_HEAD = 16;
/** So that the types of a line's fields make a small integer. */
const MAX_HOLES = 18;
const PATIENCE = 64;
const MAX_LINE_LENGTH = 4096;
const POWERS = Float64Array.from({ length: 16 }, (_, i) => 10 ** i);
const TYPES = ['string', 'int64', 'float64'] as const;

/** A value that changes from line to line. */
interface Hole {
  readonly key: string;
  /** All that stands between it and the hole before. */
  readonly lead: Phrase;
  readonly use: 'host' | 'prog' | 'text' | 'id' | 'size' | 'any';
  /** The text that was there last, and what it stood for. */
  last: Phrase;
  value: Value;
  /** The place of that value's type in `TYPES`; `NUMBER` if the line's value is in `number` instead. */
  type: number;
  number: number;
  readonly mayBeNumber: boolean;
}

interface Layout {
  readonly name: string;
  readonly level: Level;
  readonly holes: Hole[];
  readonly tail: Phrase;
  readonly shapes: Map<number, Shape>;
  /** The layout of the line that followed it last. */
  next: Layout | undefined;
  /** The holes that are fields, and the two that are not. */
  readonly fields: Hole[];
  readonly host: Hole | undefined;
  readonly prog: Hole | undefined;
  /** By host: the type that it made last, and of what. */
  readonly made: Map<Value, { types: number; prog: Value; batch: number; id: number }>;
}

const NUMBER = -1;
const EVENT = new Phrase(' event=');

function hashOfEvent(bytes: Buffer, view: DataView, from: number): number {
  let at = from;
  let hash = 0;
  while (bytes[at] !== LF && !(bytes[at] === SPACE && EVENT.isAt(view, at, bytes.length))) at++;
  if (bytes[at] === LF) return 0;
  for (at += EVENT.length; bytes[at] > SPACE; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
  return hash & 0x3fffffff;
}

export class NetloggerBytes {
  private readonly layouts = new Map<number, Layout[]>();
  private readonly words = new Words();
  private readonly stamps: Stamps;
  private latest: Layout | undefined;
  /** Lines that it was shown in vain. */
  private unhelpful = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));

  constructor(
    private readonly builder: BatchBuilder,
    readTime: (text: string) => number,
  ) {
    this.stamps = new Stamps(readTime);
  }

  /** Adds the event on the line at `from`, and returns where the next line begins; -1 if it has not. A line end must follow. */
  read(bytes: Buffer, from: number): number {
    if (bytes !== this.bytes)
      [this.bytes, this.view] = [bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length)];
    const at = this.stamps.read(bytes, this.view, from);
    if (at < 0) return -1;
    const { latest } = this;
    let layout = latest?.next;
    let end = layout ? this.match(layout, at) : -1;
    if (end < 0) {
      const others = this.layouts.get(hashOfEvent(bytes, this.view, at));
      for (let i = 0; others && i < others.length && end < 0; i++) end = this.match((layout = others[i]), at);
      if (end < 0) return -1;
      if (latest) latest.next = layout;
    }
    this.add((this.latest = layout as Layout));
    return end;
  }

  /** Is shown a line that the parser has read. */
  learn(line: string): void {
    if (++this.unhelpful > PATIENCE && this.unhelpful % PATIENCE !== 0) return;
    const pairs =
      line.length <= MAX_LINE_LENGTH && line.startsWith('ts=') && /^[ -~]+$/.test(line) ? splitPairs(line) : undefined;
    if (
      !pairs ||
      pairs instanceof BadLine ||
      !isVerbatim(pairs) ||
      new Set(pairs.map(({ key }) => key)).size < pairs.length
    )
      return;
    const textOf = (name: string): string | undefined => pairs.find(({ key }) => key === name)?.text;
    const [name, level] = [textOf('event') as string, levelNamed(textOf('level') ?? 'info')];
    const holes: Hole[] = [];
    let lead = '';
    for (const { key, text, isBare } of pairs.slice(1)) {
      const isConstant = key === 'event' || key === 'level';
      if (isConstant && (!isBare || text.includes(' '))) return;
      lead += ` ${key}=${isConstant ? text : ''}`;
      if (isConstant) continue;
      const isSize = key === DEFAULT_VALUE_FIELD && name.endsWith('.end');
      const use =
        key === 'host' || key === 'prog'
          ? key
          : key === 'guid'
            ? 'text'
            : isIdField(key)
              ? 'id'
              : isSize
                ? 'size'
                : 'any';
      holes.push({
        key,
        lead: new Phrase(lead),
        use,
        last: new Phrase(''),
        value: '',
        type: 0,
        number: 0.5,
        mayBeNumber: !['host', 'prog', 'text'].includes(use),
      });
      lead = '';
    }
    if (!level || holes.length > MAX_HOLES) return;
    const bytes = Buffer.from(`${line}\n`);
    const head = hashOfEvent(bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0);
    if (this.layouts.size >= MAX_LAYOUTS) this.layouts.clear();
    const others = this.layouts.get(head) ?? [];
    const outline = (layout: Pick<Layout, 'holes' | 'tail'>): string =>
      [...layout.holes.map(({ lead }) => lead.text), layout.tail.text].join('\n');
    const [host, prog] = ['host', 'prog'].map((name) => holes.find(({ use }) => use === name));
    const [fields, made] = [holes.filter((hole) => hole !== host && hole !== prog), new Map() as Layout['made']];
    const layout = {
      name,
      level,
      holes,
      tail: new Phrase(lead),
      shapes: new Map<number, Shape>(),
      next: undefined,
      fields,
      host,
      prog,
      made,
    };
    if (others.some((other) => outline(other) === outline(layout))) return;
    if (others.length < MAX_LAYOUTS_A_HEAD) this.unhelpful = 0;
    this.layouts.set(head, [layout, ...others].slice(0, MAX_LAYOUTS_A_HEAD));
  }

  private match({ holes, tail }: Layout, from: number): number {
    const { bytes, view } = this;
    let at = from;
    for (let i = 0; i < holes.length; i++) {
      const hole = holes[i];
      if (!hole.lead.isAt(view, at, bytes.length)) return -1;
      at += hole.lead.length;
      const end = hole.mayBeNumber ? this.number(hole, at) : -1;
      at = end >= 0 ? end : this.text(hole, at);
      if (at < 0) return -1;
    }
    if (!tail.isAt(view, at, bytes.length)) return -1;
    at += tail.length;
    if (bytes[at] === CR) at++;
    return bytes[at] === LF ? at + 1 : -1;
  }

  /** Only the spellings that are plainly numbers, and short enough to be exact. */
  private number(hole: Hole, from: number): number {
    const { bytes } = this;
    const first = bytes[from] === MINUS ? from + 1 : from;
    let at = first;
    let digits = 0;
    let digit;
    for (; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++) digits = digits * 10 + digit;
    if (at === first || (bytes[first] === ZERO && at > first + 1)) return -1;
    let places = 0;
    if (bytes[at] === DOT && hole.use !== 'id') {
      for (at++; (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++, places++) digits = digits * 10 + digit;
      if (places === 0 || (places < 3 && bytes[at - 1] === ZERO)) return -1;
    }
    if (bytes[at] > SPACE || at - first > 15 || (digits === 0 && first > from)) return -1;
    hole.number = (first > from ? -digits : digits) / POWERS[places];
    hole.type = NUMBER;
    return at;
  }

  private text(hole: Hole, from: number): number {
    const { bytes, view } = this;
    const { last } = hole;
    const isSame = hole.type !== NUMBER && bytes[from + last.length] <= SPACE && last.isAt(view, from, bytes.length);
    const phrase = isSame ? last : this.words.at(bytes, view, from, last.length);
    if (!phrase || hole.use === 'size') return -1;
    if (isSame) return from + last.length;
    const { text } = phrase;
    if (hole.key === 'status' && saysFailed(text.replace(/^"|"$/g, ''))) return -1;
    const value = bytes[from] === QUOTE ? text.slice(1, -1) : hole.mayBeNumber ? fieldValue(hole.key, text) : text;
    hole.last = phrase;
    hole.value = value;
    hole.type = typeof value === 'string' ? 0 : TYPES.indexOf(typeOfValue(value) as 'int64');
    return from + phrase.length;
  }

  private add(layout: Layout): void {
    const { builder } = this;
    const { fields } = layout;
    let types = 0;
    for (let i = 0; i < fields.length; i++) {
      const { type, number } = fields[i];
      types = types * 3 + (type !== NUMBER ? type : Number.isInteger(number) ? 1 : 2);
    }
    const host = layout.host?.value ?? '';
    const prog = layout.prog?.value ?? '';
    let made = layout.made.get(host);
    if (made?.types !== types || made.prog !== prog || made.batch !== builder.taken) {
      const id = builder.typeId(
        layout.shapes.get(types) ?? this.shapeOf(layout, types),
        host as string,
        prog as string,
      );
      if (layout.made.size >= MAX_HOSTS) layout.made.clear();
      layout.made.set(host, (made = { types, prog, batch: builder.taken, id }));
    }
    const { batch } = builder;
    batch.addEvent(made.id, this.stamps.time);
    for (let i = 0; i < fields.length; i++) {
      const hole = fields[i];
      if (hole.type === NUMBER) batch.addNumber(hole.number);
      else if (hole.type !== 0) batch.addValue(hole.value);
      else {
        const { last } = hole;
        if (last.batch !== builder.taken) last.place = batch.addText(hole.value as string);
        last.batch = builder.taken;
        batch.addNumber(last.place);
      }
    }
  }

  private shapeOf({ name, level, fields: own, shapes }: Layout, types: number): Shape {
    const fields = own.map(({ key }, i) => ({
      name: key,
      type: TYPES[Math.floor(types / 3 ** (own.length - 1 - i)) % 3],
    }));
    if (shapes.size >= MAX_LAYOUTS_A_HEAD ** 2) shapes.clear();
    shapes.set(types, { name, level, fields, constants: NO_FIELDS });
    return shapes.get(types) as Shape;
  }
}
