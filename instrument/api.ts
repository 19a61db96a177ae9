// The types that services are written against. Everything here is promised to keep working.
import type { Detail, Mode } from '../events/detail.js';
import type { FieldType, Level } from '../events/model.js';

export type { Detail, FieldType, Level, Mode };

export interface LoggerOptions extends Detail {
  /** `tcp://host:port`, a file (`.glog` is binary, any other name=value text), or `-` for standard output. */
  to?: string;
  /** The program's name. */
  prog?: string;
  host?: string;
  /** The length of a summary's window, such as `1s`. */
  window?: string;
  /** Other detail for some activities and events, by name or by a prefix that ends in `*`. */
  activities?: Record<string, Detail>;
  /** A folder in which frames wait while the collector is away. */
  spool?: string;
  /** The most that the spool may hold. */
  spoolBytes?: number;
  /** The most that may wait in memory. */
  memoryBytes?: number;
  /** Told of each problem, in place of a line on standard error. */
  onError?: (error: Error) => void;
}

/** Numbers, bigints and strings are kept as they are; anything else becomes text. */
export type Fields = Readonly<Record<string, unknown>>;

declare const started: unique symbol;
/** Stands for a span that has started. */
export type Started = number & { readonly [started]: true };

export interface ActivityOptions {
  /** The name of the value that `end` is given. The default is `bytes`. */
  value?: string;
  unit?: string;
  level?: Level;
}

/** One kind of timed work. Any number of its spans may be open at once. */
export interface Activity {
  start(): Started;
  end(started: Started, value?: number | bigint): void;
  /** `value` is how much was done before it failed. */
  fail(started: Started, error?: unknown, value?: number | bigint): void;
}

export type Declaration = Readonly<Record<string, FieldType>>;

export type ValuesOf<Declared extends Declaration> = {
  readonly [Name in keyof Declared]: Declared[Name] extends 'string'
    ? string
    : Declared[Name] extends 'int64'
      ? number | bigint
      : number;
};

export interface DeclaredEvent<Declared extends Declaration> {
  readonly write: (values: ValuesOf<Declared>) => void;
}

/** No method throws, and none waits for I/O. */
export interface Logger extends Record<Level, (name: string, fields?: Fields) => void> {
  /** A logger that adds constant fields, such as the `guid` of one transfer. */
  child(fields: Fields): Logger;
  activity(name: string, options?: ActivityOptions): Activity;
  event<const Declared extends Declaration>(
    name: string,
    fields: Declared,
    options?: { level?: Level },
  ): DeclaredEvent<Declared>;
  /** Closes the logger with all its children. Resolves once all is acknowledged, written or spooled, or is given up. */
  close(): Promise<void>;
}
