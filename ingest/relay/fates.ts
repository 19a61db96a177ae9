// Which fields a site's `drop` and `hash` apply to.
import { DROP_EVENT } from '../../events/drops.js';
import { meaningOf, rolesBeginning, type Role } from '../../events/formats/columns.js';
import { constantOf, LOSS_EVENT, RESERVED, type EventType } from '../../events/model.js';
import { classify } from '../../summarize/event-reader.js';
import { SUMMARY_FIELDS } from '../../summarize/summary-event.js';

const FATES = ['drop', 'hash'] as const;
export type Fate = (typeof FATES)[number] | undefined;

/** Where the formats put a value that came under another name. */
const MAPPED_ONTO: Partial<Record<Role, readonly string[]>> = {
  ...Object.fromEntries(['file', 'user', 'dest', 'guid', 'host', 'prog', 'bytes'].map((role) => [role, [role]])),
  status: ['result', 'code', 'stated.status'],
};
/** The names that only one format maps: FTS's and ULM's. */
const OWN_NAMES = Object.entries({
  ...{ src_url: 'file', dst_url: 'file', user_dn: 'user', src_hostname: 'host', dst_hostname: 'dest' },
  ...{ tr_id: 'guid', t__error_message: 'error', tr_error_category: 'category', endpnt: 'endpoint' },
  ...{ nstreams: 'streams', f_size: 'size', tr_bt_transfered: 'bytes', sz: 'bytes' },
});

const SUMMARY_FIGURES = new Set(SUMMARY_FIELDS.map(({ name }) => name));
const READING_FIGURES = new Set(['value', 'increase', 'threshold']);
const OWN_FIELDS = new Map([
  [LOSS_EVENT, ['events']],
  [DROP_EVENT, ['reason', 'count']],
]);

const stemOf = (pattern: string): string => pattern.replace(/\*$/, '').toLowerCase();

/** The fields that hold what came under this very name. */
function fieldsNamed(name: string): string[] {
  const role = meaningOf(name)?.role;
  return [...((role && MAPPED_ONTO[role]) ?? []), ...OWN_NAMES.flatMap(([own, field]) => (own === name ? field : []))];
}

/** The fields that may hold what came under a longer name that the pattern applies to. */
function fieldsBegun(pattern: string): string[] {
  const stem = stemOf(pattern);
  if (!pattern.endsWith('*')) return [`${stem}.host`, `${stem}.id`].flatMap(fieldsNamed);
  return [
    ...(/^[a-z]/.test(stem) ? rolesBeginning(stem) : []).flatMap((role) => MAPPED_ONTO[role] ?? []),
    ...OWN_NAMES.flatMap(([own, field]) => (own.startsWith(stem) ? field : [])),
  ];
}

function holdsNumber(type: EventType, name: string): boolean {
  const field = type.shape.fields.find((one) => one.name === name);
  return field ? field.type !== 'string' : typeof constantOf(type, name) !== 'string';
}

export class Fates {
  /** Each is looked for in a name that has a dot put at either end, and so matches only from the start of a part. */
  private readonly rules: { fate: Fate; text: string }[];
  private readonly namedInFull: ReadonlySet<string>;

  constructor(patterns: Readonly<Record<NonNullable<Fate>, readonly string[]>>) {
    this.rules = FATES.flatMap((fate) =>
      patterns[fate]
        .flatMap((pattern) => [pattern, ...fieldsNamed(stemOf(pattern)), ...fieldsBegun(pattern)])
        .map((one) => ({ fate, text: `.${stemOf(one)}${one.endsWith('*') ? '' : '.'}` })),
    );
    const stems = FATES.flatMap((fate) => patterns[fate].map(stemOf));
    this.namedInFull = new Set([...stems, ...stems.flatMap(fieldsNamed)]);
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
      return name === 'status' || (name === valueField && !this.namedInFull.has(name.toLowerCase()));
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
