import type { Batch } from '../events/batch.js';
import {
  constantOf,
  DEFAULT_VALUE_FIELD,
  isIdField,
  NO_FIELDS,
  RESERVED,
  type EventType,
  type Fields,
  type Value,
} from '../events/model.js';
import { Column, indexesOf } from './column.js';
import type { Ids } from './open-group.js';
import { SUMMARY_SUFFIX } from './summary-event.js';

/** The finest thing that is archived. Each keeps those after it too. */
export const KEEP = ['events', 'spans', 'summaries'] as const;

/** What the configuration says of one activity. */
export interface ActivitySettings {
  readonly window: number;
  /** Set for sliding windows: how far apart they begin. */
  readonly slide?: number;
  readonly keep: (typeof KEEP)[number];
  readonly by: readonly string[];
  /** Unset, it is the field that the event names, or else `bytes`. */
  readonly value?: string;
  readonly unit?: string;
}

/** `whole` is a span in a single event, as a transfer log has them. */
export type Role = 'start' | 'end' | 'whole' | 'summary' | 'reading' | 'point';

export function classify(type: EventType): [Role, activity: string] {
  const { name } = type.shape;
  const has = (field: string): boolean => Column.of(type, field).exists;
  if (has(RESERVED.kind)) return ['reading', name];
  if (name.endsWith('.start')) return ['start', name.slice(0, -'.start'.length)];
  if (name.endsWith('.end')) return ['end', name.slice(0, -'.end'.length)];
  if (name.endsWith(SUMMARY_SUFFIX) && has(RESERVED.window)) return ['summary', name.slice(0, -SUMMARY_SUFFIX.length)];
  return [has(RESERVED.duration) ? 'whole' : 'point', name];
}

/** A span has a place of its own for these. */
const isDetail = (name: string): boolean =>
  name !== 'guid' && name !== 'prog' && name !== 'status' && name !== RESERVED.spanId && !name.startsWith('gl.');

/** `7` from one logger and `"7"` from another are the same id. */
const asId = (value: Value): Value =>
  typeof value === 'string' && String(Number(value)) === value ? Number(value) : value;

const NO_IDS: Ids = { idNames: [], idValues: [] };

/** All that summarizing needs from one type of event, worked out once. */
export class EventReader {
  readonly role: Role;
  readonly activity: string;
  readonly settings: ActivitySettings;
  readonly guid: Column;
  readonly prog: Column;
  readonly status: Column;
  readonly duration: Column;
  readonly counted: Column;
  readonly abandoned: Column;
  readonly labels: Column[];
  private readonly valueName: Column;
  readonly unitName: Column;
  private lastValue?: { name: string; column: Column };
  private readonly idNames: string[] = [];
  private readonly idColumns: Column[] = [];
  private readonly constantDetails: Fields = NO_FIELDS;
  private readonly ownDetails: number[] = [];
  private readonly numberIndex: number = -1;

  constructor(
    readonly type: EventType,
    settingsOf: (activity: string) => ActivitySettings,
  ) {
    [this.role, this.activity] = classify(type);
    this.settings = settingsOf(this.activity);
    const column = (name: string): Column => Column.of(type, name);
    this.guid = column('guid');
    this.prog = column('prog');
    this.status = column('status');
    this.duration = column(RESERVED.duration);
    this.counted = column(RESERVED.counted);
    this.abandoned = column(RESERVED.abandoned);
    this.valueName = column(RESERVED.value);
    this.unitName = column(RESERVED.unit);
    this.labels = this.settings.by.map(column);

    // A frame of summaries has a type for nearly every event, and they need none of the rest.
    if (this.role === 'summary' || this.role === 'point') return;
    const { fields, constants } = type.shape;
    const inherited = [...type.scope, ...constants];
    this.idNames = [
      ...new Set([...inherited.map(([name]) => name), ...fields.map(({ name }) => name)].filter(isIdField)),
    ];
    this.idColumns = this.idNames.map(column);
    if (this.idNames.join() === RESERVED.spanId && this.idColumns[0].numeric)
      this.numberIndex = this.idColumns[0].index;
    const details = inherited.filter(([name]) => isDetail(name));
    this.constantDetails = details.length > 0 ? new Map(details) : NO_FIELDS;
    this.ownDetails = fields.flatMap(({ name }, index) => (isDetail(name) ? index : []));
  }

  /** Any field of one event, for those that are too many to keep a column for. */
  fieldsOf(batch: Batch, row: number): (name: string) => Value | undefined {
    const indexes = indexesOf(this.type.shape);
    return (name) => {
      const index = indexes.get(name);
      return index === undefined ? constantOf(this.type, name) : batch.value(row, index);
    };
  }

  /** NaN unless the span's own number is the event's only id. */
  spanNumber(batch: Batch, row: number): number {
    const number = this.numberIndex < 0 ? NaN : batch.number(row, this.numberIndex);
    return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : NaN;
  }

  ids(batch: Batch, row: number): Ids {
    const { idNames, idColumns } = this;
    return idNames.length === 0
      ? NO_IDS
      : { idNames, idValues: idColumns.map((column) => asId(column.value(batch, row) ?? '')) };
  }

  valueColumn(batch: Batch, row: number): Column {
    return this.lastValue && this.valueName.index < 0 ? this.lastValue.column : this.findValueColumn(batch, row);
  }

  private findValueColumn(batch: Batch, row: number): Column {
    const name = this.valueField(batch, row);
    if (this.lastValue?.name !== name) this.lastValue = { name, column: Column.of(this.type, name) };
    return this.lastValue.column;
  }

  /** Empty if the event has no value, and so says nothing of the unit. */
  unit(batch: Batch, row: number): string {
    if (this.role !== 'summary' && !this.valueColumn(batch, row).exists) return '';
    const name = this.valueField(batch, row);
    const ownField = name === (this.valueName.text(batch, row) || DEFAULT_VALUE_FIELD);
    return this.settings.unit ?? ((ownField && this.unitName.text(batch, row)) || (/bytes$/i.test(name) ? 'B' : name));
  }

  /** The fields that describe the work, such as `file` and `user`, laid over those of the start. */
  details(batch: Batch, row: number, earlier: Fields = NO_FIELDS): Fields {
    return this.ownDetails.length === 0 && earlier.size === 0
      ? this.constantDetails
      : this.allDetails(batch, row, earlier);
  }

  private allDetails(batch: Batch, row: number, earlier: Fields): Fields {
    const skipped = this.role === 'start' ? -1 : this.valueColumn(batch, row).index;
    const own = this.ownDetails;
    if (own.length === 1 && own[0] === skipped && earlier.size === 0) return this.constantDetails;
    const details = new Map([...earlier, ...this.constantDetails]);
    for (const index of own)
      if (index !== skipped) details.set(this.type.shape.fields[index].name, batch.value(row, index));
    return details;
  }

  private valueField(batch: Batch, row: number): string {
    // A summary was made from the field that the library chose.
    const configured = this.role === 'summary' ? undefined : this.settings.value;
    return configured ?? (this.valueName.text(batch, row) || DEFAULT_VALUE_FIELD);
  }
}
