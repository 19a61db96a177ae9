/** A bigint stands only for an int64 that a number cannot hold exactly. */
export type Value = number | string | bigint;
export type Fields = ReadonlyMap<string, Value>;

// The order of these two lists is part of the frame format.
export const FIELD_TYPES = ['int32', 'int64', 'float32', 'float64', 'string'] as const;
export const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;

export type FieldType = (typeof FIELD_TYPES)[number];
export type Level = (typeof LEVELS)[number];

export interface Field {
  readonly name: string;
  readonly type: FieldType;
}

/** What all events from one call site have in common. */
export interface Shape {
  readonly name: string;
  readonly level: Level;
  readonly fields: readonly Field[];
  readonly constants: Fields;
}

/** A shape as one logger or child uses it. */
export interface EventType {
  readonly shape: Shape;
  readonly host: string;
  /** The logger's constant fields, such as `prog` and `guid`. */
  readonly scope: Fields;
}

export const NO_FIELDS: Fields = new Map();
export const MAX_FIELDS = 256;

/** Field names that mean something to gridlog; docs/logs.md describes them. */
export const RESERVED = {
  spanId: 'span.id',
  duration: 'gl.duration',
  value: 'gl.value',
  unit: 'gl.unit',
  kind: 'gl.kind',
  window: 'gl.window',
  counted: 'gl.counted',
  abandoned: 'gl.abandoned',
} as const;

/** What `gl.kind` may say that an event is a reading of. */
export const READING_KINDS = ['counter', 'gauge', 'discrete'] as const;
export type ReadingKind = (typeof READING_KINDS)[number];

/** Squares and sums of anything larger could overflow, which a database answers with an error. */
export const MAX_VALUE = 1e100;

export const DEFAULT_VALUE_FIELD = 'bytes';
export const LOSS_EVENT = 'gridlog.lost';

const ENVELOPE = new Set(['ts', 'event', 'level', 'host']);

/** A field may not take a name that every event already has. */
export function ownFieldName(name: string): string {
  return ENVELOPE.has(name) ? `field.${name}` : name;
}

/** The activity that an event of this name belongs to, if it is a start, an end or a summary; and else its own name. */
export const activityOf = (event: string): string => event.replace(/\.(start|end|summary)$/, '');

export function isIdField(name: string): boolean {
  return name === 'id' || name.endsWith('.id');
}

export function typeOfValue(value: Value): FieldType {
  if (typeof value === 'string') return 'string';
  return typeof value === 'bigint' || Number.isSafeInteger(value) ? 'int64' : 'float64';
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** NaN unless the value is, or spells, a finite number. */
export function toNumber(value: Value | undefined): number {
  const number = typeof value === 'string' && !DECIMAL.test(value) ? NaN : Number(value);
  return Number.isFinite(number) ? number : NaN;
}

export function constantOf(type: EventType, name: string): Value | undefined {
  return type.shape.constants.get(name) ?? type.scope.get(name);
}
