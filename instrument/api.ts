// The types that services are written against. Everything here is promised to keep working.
import type { TlsOptions } from '../events/credentials.js';
import type { Detail, Mode } from '../events/detail.js';
import type { FieldType, Level } from '../events/model.js';

export type { Detail, FieldType, Level, Mode, TlsOptions };

export interface LoggerOptions extends Detail {
  /**
   * `tcp://host:port`, `tls://host:port`, a file (`.glog` is binary, any other name=value text), or `-` for standard output.
   * Of several collectors, in a list or with commas between them, it uses one that works.
   */
  to?: string | readonly string[];
  /** For a collector that asks for one. */
  token?: string;
  /** For a `tls://` destination. */
  tls?: TlsOptions;
  /** The program's name. */
  prog?: string;
  host?: string;
  /** The length of a summary's window, such as `1s`. */
  window?: string;
  /** Other detail for some activities and events, by name or by a prefix that ends in `*`. */
  activities?: Record<string, Detail>;
  /** A file of settings that is looked at once a second. */
  trigger?: string;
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

export type Amount = number | bigint;

/** What `time` returns for work that returns `Result`. */
export type Timed<Result> = Result extends PromiseLike<unknown> ? Promise<Awaited<Result>> : Result;

// As much of Node's streams as tells them apart, so that these types need no others.
type Readable = { readonly readable: boolean; read(): unknown };
type Writable = { readonly writable: boolean; write(chunk: string): unknown };

/** One kind of timed work. Any number of its spans may be open at once. */
export interface Activity {
  start(): Started;
  end(started: Started, value?: Amount): void;
  /** `value` is how much was done before it failed. */
  fail(started: Started, error?: unknown, value?: Amount): void;
  /** Gives a span up, as when its work is cancelled. It counts as unfinished, and is not timed. */
  abandon(started: Started): void;
  /** Times a function, sync or async, and passes on its result or its error. */
  time<Result>(work: () => Result, value?: Amount | ((result: Awaited<Result>) => Amount | undefined)): Timed<Result>;
  /** Times each read that a Node stream makes from now on, and returns the same stream. */
  reads<Stream extends Readable>(stream: Stream): Stream;
  /** Times each write that a Node stream makes from now on, and returns the same stream. */
  writes<Stream extends Writable>(stream: Stream): Stream;
}

export interface CounterOptions {
  unit?: string;
  level?: Level;
  /** Called at the end of each window for the gauge's value or the counter's total, until `close`. */
  read?: () => Amount | undefined;
}

export interface GaugeOptions extends CounterOptions {
  /** With this, a value is written only when it rises above the threshold or comes back. */
  threshold?: number;
  /** The value is a state, such as a mode's number: it holds from when it is set, and each change is written. */
  discrete?: boolean;
}

/** A level, such as the length of a queue. */
export interface Gauge {
  set(value: Amount): void;
  /** Stops calling `read`. */
  close(): void;
}

/** A total that only grows, such as the bytes sent. */
export interface Counter {
  add(amount?: Amount): void;
  /** Stops calling `read`. */
  close(): void;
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
  gauge(name: string, options?: GaugeOptions): Gauge;
  counter(name: string, options?: CounterOptions): Counter;
  /** Closes the logger with all its children. Resolves once all is acknowledged, written or spooled, or is given up. */
  close(): Promise<void>;
}
