// Which fields a site's `drop` and `hash` apply to.
import { DROP_EVENT } from '../../events/drops.js';
import { meaningOf, type Role } from '../../events/formats/columns.js';
import { constantOf, LOSS_EVENT, RESERVED, type EventType } from '../../events/model.js';
import { classify } from '../../summarize/event-reader.js';
import { SUMMARY_FIELDS } from '../../summarize/summary-event.js';

const FATES = ['drop', 'hash'] as const;
export type Fate = (typeof FATES)[number] | undefined;

/** Where the formats put a value that came under another name. */
const MAPPED_ONTO: Partial<Record<Role, readonly string[]>> = {
  ...Object.fromEntries(['file', 'user', 'dest', 'guid', 'host', 'prog', 'bytes'].map((role) => [role, [role]])),
  status: ['result', 'code'],
};

const SUMMARY_FIGURES = new Set(SUMMARY_FIELDS.map(({ name }) => name));
const READING_FIGURES = new Set(['value', 'increase', 'threshold']);
const OWN_FIELDS = new Map([
  [LOSS_EVENT, ['events']],
  [DROP_EVENT, ['reason', 'count']],
]);

const stemOf = (pattern: string): string => pattern.replace(/\*$/, '').toLowerCase();

function mappedNamesOf(pattern: string): readonly string[] {
  const role = meaningOf(stemOf(pattern))?.role;
  return (role && MAPPED_ONTO[role]) ?? [];
}

function holdsNumber(type: EventType, name: string): boolean {
  const field = type.shape.fields.find((one) => one.name === name);
  return field ? field.type !== 'string' : typeof constantOf(type, name) !== 'string';
}

export class Fates {
  /** Each is looked for in a name that has a dot put at either end, and so matches only from the start of a part. */
  private readonly rules: { fate: Fate; text: string; stem: string }[];

  constructor(patterns: Readonly<Record<NonNullable<Fate>, readonly string[]>>) {
    this.rules = FATES.flatMap((fate) =>
      patterns[fate]
        .flatMap((pattern) => [pattern, ...mappedNamesOf(pattern)])
        .map((one) => ({ fate, stem: stemOf(one), text: `.${stemOf(one)}${one.endsWith('*') ? '' : '.'}` })),
    );
  }

  ofName(name: string): Fate {
    const dotted = `.${name.toLowerCase()}.`;
    return this.rules.find(({ text }) => dotted.includes(text))?.fate;
  }

  /** Spares what the server cannot count without. `valueField` holds a span's value. */
  inEvent(type: EventType, valueField: string): (name: string) => Fate {
    const [role] = classify(type);
    const isFigure = (name: string): boolean => {
      if (role === 'reading') return READING_FIGURES.has(name);
      if (role !== 'end' && role !== 'whole') return false;
      // A site may keep its sizes to itself, but not by accident.
      return name === 'status' || (name === valueField && !this.rules.some(({ stem }) => stem === name.toLowerCase()));
    };
    const isNeeded = (name: string): boolean =>
      name.startsWith('gl.') ||
      name === RESERVED.spanId ||
      (role === 'summary' && SUMMARY_FIGURES.has(name)) ||
      OWN_FIELDS.get(type.shape.name)?.includes(name) ||
      (isFigure(name) && holdsNumber(type, name));
    return (name) => (isNeeded(name) ? undefined : this.ofName(name));
  }
}
