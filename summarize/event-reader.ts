import type { Batch } from '../events/batch.js';
import {
  constantOf,
  DEFAULT_VALUE_FIELD,
  isIdField,
  NO_FIELDS,
  RESERVED,
  toNumber,
  type EventType,
  type Fields,
  type Value,
} from '../events/model.js';
import type { Ids } from './open-group.js';
import { SUMMARY_SUFFIX } from './summary-event.js';

/** What the configuration says of one activity. */
export interface ActivitySettings {
  readonly window: number;
  readonly by: readonly string[];
  /** Unset, it is the field that the event names, or else `bytes`. */
  readonly value?: string;
  readonly unit?: string;
}

/** `whole` is a span in a single event, as a transfer log has them. */
export type Role = 'start' | 'end' | 'whole' | 'summary' | 'point';

/** Where one field is found for one type of event: in each event, among the constants, or nowhere. */
export class Column {
  readonly index: number;
  private readonly constant: Value | undefined;
  private readonly numeric: boolean;

  constructor(type: EventType, name: string) {
    this.index = type.shape.fields.findIndex((field) => field.name === name);
    this.constant = this.index < 0 ? constantOf(type, name) : undefined;
    this.numeric = this.index >= 0 && type.shape.fields[this.index].type !== 'string';
  }

  get exists(): boolean {
    return this.index >= 0 || this.constant !== undefined;
  }

  value(batch: Batch, row: number): Value | undefined {
    return this.index < 0 ? this.constant : batch.value(row, this.index);
  }

  text(batch: Batch, row: number): string {
    return String(this.value(batch, row) ?? '');
  }

  /** NaN if there is none. */
  number(batch: Batch, row: number): number {
    if (!this.numeric) return this.exists ? toNumber(this.value(batch, row)) : NaN;
    const number = batch.number(row, this.index);
    return Number.isFinite(number) ? number : NaN;
  }
}

function classify(type: EventType): [Role, activity: string] {
  const { name } = type.shape;
  const has = (field: string): boolean => new Column(type, field).exists;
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
  private readonly unitName: Column;
  private lastValue?: { name: string; column: Column };
  private readonly idNames: string[];
  private readonly idColumns: Column[];
  private readonly constantDetails: Fields;
  private readonly ownDetails: number[];

  constructor(
    readonly type: EventType,
    settingsOf: (activity: string) => ActivitySettings,
  ) {
    [this.role, this.activity] = classify(type);
    this.settings = settingsOf(this.activity);
    const column = (name: string): Column => new Column(type, name);
    this.guid = column('guid');
    this.prog = column('prog');
    this.status = column('status');
    this.duration = column(RESERVED.duration);
    this.counted = column(RESERVED.counted);
    this.abandoned = column(RESERVED.abandoned);
    this.valueName = column(RESERVED.value);
    this.unitName = column(RESERVED.unit);
    this.labels = this.settings.by.map(column);

    const { fields, constants } = type.shape;
    const inherited = [...type.scope, ...constants];
    this.idNames = [
      ...new Set([...inherited.map(([name]) => name), ...fields.map(({ name }) => name)].filter(isIdField)),
    ];
    this.idColumns = this.idNames.map(column);
    const details = inherited.filter(([name]) => isDetail(name));
    this.constantDetails = details.length > 0 ? new Map(details) : NO_FIELDS;
    this.ownDetails = fields.flatMap(({ name }, index) => (isDetail(name) ? index : []));
  }

  ids(batch: Batch, row: number): Ids {
    return { idNames: this.idNames, idValues: this.idColumns.map((column) => asId(column.value(batch, row) ?? '')) };
  }

  valueColumn(batch: Batch, row: number): Column {
    const name = this.valueField(batch, row);
    if (this.lastValue?.name !== name) this.lastValue = { name, column: new Column(this.type, name) };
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
    const skipped = this.role === 'start' ? -1 : this.valueColumn(batch, row).index;
    const own = this.ownDetails;
    if (own.length === 0 || (own.length === 1 && own[0] === skipped)) {
      if (earlier.size === 0) return this.constantDetails;
    }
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
