// A loop over a declaration reads each field through one call site that sees every object of the service, which
// costs several times the clock read. So each declaration gets code of its own, in which the compiler sees plain
// property reads and can do away with the service's object altogether.
import { EVENT_HEAD_BYTES, MAX_EVENT_BYTES, type WireType } from '../events/frame-writer.js';
import type { FieldType } from '../events/model.js';
import { FIELD_BYTES, putInt64, putString } from '../events/wire.js';
import { OFF, SAMPLED, type Channel } from './channel.js';
import { admits } from './point-events.js';
import type { Recorder } from './recorder.js';

export type Write = (values: unknown) => void;
export type Declared = readonly (readonly [key: string, type: FieldType])[];

/** `otherwise` takes, already admitted, any values that the generated code does not handle. */
export type MakeWrite = (recorder: Recorder, channel: Channel, type: WireType, otherwise: Write) => Write;

const CODE: Record<FieldType, { fits: (v: string) => string; put: (v: string) => string }> = {
  int32: {
    fits: (v) => `typeof ${v} === 'number' && (${v} | 0) === ${v}`,
    put: (v) => `view.setInt32(at, ${v}, true); at += 4;`,
  },
  int64: { fits: (v) => `Number.isSafeInteger(${v})`, put: (v) => `putInt64(view, at, ${v}); at += 8;` },
  float32: { fits: (v) => `typeof ${v} === 'number'`, put: (v) => `view.setFloat32(at, ${v}, true); at += 4;` },
  float64: { fits: (v) => `typeof ${v} === 'number'`, put: (v) => `view.setFloat64(at, ${v}, true); at += 8;` },
  string: { fits: (v) => `typeof ${v} === 'string'`, put: (v) => `at = putString(writer.bytes, at, ${v});` },
};

/** The service's text enters the code only as the JSON of a field's name. */
function sourceFor(declared: Declared): string {
  const each = (code: (variable: string, key: string, type: FieldType) => string): string[] =>
    declared.map(([key, type], i) => code(`v${i}`, key, type));
  const fixedBytes = declared.reduce((size, [, type]) => size + FIELD_BYTES[type], EVENT_HEAD_BYTES);
  // A UTF-16 unit takes at most three bytes.
  const textBytes = each((v, _, type) => (type === 'string' ? ` + 3 * ${v}.length` : '')).join('');
  return `'use strict';
    return (recorder, channel, type, otherwise) => {
      const { writer, signal } = recorder;
      const { view } = writer;
      return (values) => {
        if (signal[0] !== 0 || channel.mode === ${SAMPLED} ? !admits(recorder, channel) : channel.mode === ${OFF}) return;
        ${each((v) => `let ${v};`).join(' ')}
        try { ${each((v, key) => `${v} = values[${JSON.stringify(key)}];`).join(' ')} } catch { return otherwise(values); }
        if (!(${['true', ...each((v, _, type) => CODE[type].fits(v))].join(' && ')})) return otherwise(values);
        const size = ${fixedBytes}${textBytes};
        if (size > ${MAX_EVENT_BYTES}) return otherwise(values);
        recorder.readClock();
        let at = writer.begin(type, recorder.time, size);
        ${each((v, _, type) => CODE[type].put(v)).join(' ')}
        ${textBytes === '' ? '' : 'writer.at = at;'}
      };
    };`;
}

/** Undefined where Node was told not to allow generated code. */
export function compileWrite(declared: Declared): MakeWrite | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const link = new Function('admits', 'putInt64', 'putString', sourceFor(declared)) as (
      ...helpers: unknown[]
    ) => MakeWrite;
    return link(admits, putInt64, putString);
  } catch {
    return undefined;
  }
}
