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

const FITS: Record<FieldType, (variable: string) => string> = {
  int32: (v) => `typeof ${v} === 'number' && (${v} | 0) === ${v}`,
  int64: (v) => `Number.isSafeInteger(${v})`,
  float32: (v) => `typeof ${v} === 'number'`,
  float64: (v) => `typeof ${v} === 'number'`,
  string: (v) => `typeof ${v} === 'string'`,
};

const PUT: Record<FieldType, (variable: string, place: string) => string> = {
  int32: (v, at) => `view.setInt32(${at}, ${v}, true);`,
  int64: (v, at) => `putInt64(view, ${at}, ${v});`,
  float32: (v, at) => `view.setFloat32(${at}, ${v}, true);`,
  float64: (v, at) => `view.setFloat64(${at}, ${v}, true);`,
  string: (v, at) => `at = putString(writer.bytes, ${at}, ${v});`,
};

/** The service's text enters the code only as the JSON of a field's name. The shorter it is, the likelier to be inlined. */
function sourceFor(declared: Declared): string {
  const [reads, checks, puts] = [[], [], []] as string[][];
  let [fixedBytes, textBytes, offset] = [EVENT_HEAD_BYTES, '', 0];
  declared.forEach(([key, type], i) => {
    reads.push(`var v${i} = values[${JSON.stringify(key)}];`);
    checks.push(FITS[type](`v${i}`));
    puts.push(PUT[type](`v${i}`, offset > 0 ? `at + ${offset}` : 'at'));
    fixedBytes += FIELD_BYTES[type];
    offset = type === 'string' ? 0 : offset + FIELD_BYTES[type];
    // A UTF-16 unit takes at most three bytes. What is not used is given back at the end.
    if (type === 'string') textBytes += ` + 3 * v${i}.length`;
  });
  if (textBytes !== '') {
    checks.push(`${fixedBytes}${textBytes} <= ${MAX_EVENT_BYTES}`);
    puts.push(`writer.at = at + ${offset};`);
  }
  return `'use strict';
    return (recorder, channel, type, otherwise) => {
      var { writer, signal } = recorder, { view } = writer, admitted = () => admits(recorder, channel);
      return (values) => {
        var mode = channel.mode;
        if (signal[0] !== 0 || mode === ${SAMPLED} ? !admitted() : mode === ${OFF}) return;
        try { ${reads.join(' ')} } catch { return otherwise(values); }
        if (!(${checks.join(' && ') || 'true'})) return otherwise(values);
        var at = writer.begin(type, ${fixedBytes}${textBytes}, recorder);
        ${puts.join(' ')}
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
