// The same events for gridlog and for its peers, each in its own wire format.
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { FrameKind, newStreamId, sealFrame } from '../../events/frame.js';
import { NO_FIELDS, type Field, type Fields } from '../../events/model.js';
import { HOUR, SECOND, wallClock } from '../../events/time.js';

export const STAGE_NAMES = ['disk.read', 'network.write', 'network.read', 'disk.write'];
const SCOPE = new Map([
  ['prog', 'xferd'],
  ['guid', '7c9e6679-7425-40de-944b-e07fc1f90ae7'],
]);
/** Microseconds from one event to the next: ten servers' worth. */
const SPACING = 5;
const LINES_A_PIECE = 5000;

interface Kind {
  readonly name: string;
  readonly fields: Field[];
  readonly constants?: Fields;
}

export interface Workload {
  readonly kinds: Kind[];
  /** The kind and the values of event `i`. */
  event(i: number): [kind: number, values: number[]];
}

/** Scattered, and the same in every run. */
const noise = (i: number): number => (Math.imul(i ^ (i >>> 7), 0x9e3779b1) >>> 0) / 2 ** 32;
const SPAN_ID: Field = { name: 'span.id', type: 'int64' };

/** As the library writes them in full mode, with one span of each activity in flight. */
export const PAIRS: Workload = {
  kinds: [
    ...STAGE_NAMES.map((name) => ({ name: `${name}.start`, fields: [SPAN_ID] })),
    ...STAGE_NAMES.map((name): Kind => ({
      name: `${name}.end`,
      fields: [SPAN_ID, { name: 'bytes', type: 'float64' }],
      constants: new Map([['status', 0]]),
    })),
  ],
  event(i) {
    const id = 1e14 + (i >> 3) * 4 + (i & 3);
    return [i & 7, i & 4 ? [id, 65_536 - Math.floor(noise(i) * 4096)] : [id]];
  },
};

export const POINTS: Workload = {
  kinds: STAGE_NAMES.map((name) => ({
    name,
    fields: [
      { name: 'index', type: 'int32' },
      { name: 'seconds', type: 'float32' },
    ],
  })),
  event: (i) => [i & 3, [i, Math.fround(noise(i))]],
};

const BEGINNING = wallClock() - HOUR;
const timeOf = (i: number): number => BEGINNING + i * SPACING + Math.floor(noise(i) * SPACING);

/** Collects one host's frames. */
export class Framer {
  readonly frames: Buffer[] = [];
  readonly writer: FrameWriter;
  private readonly scope = new WireScope(SCOPE);

  constructor(host: string) {
    const stream = newStreamId();
    let sequence = 0;
    this.writer = new FrameWriter(host, (frame) =>
      this.frames.push(sealFrame(Buffer.from(frame), FrameKind.events, stream, sequence++)),
    );
  }

  typeOf({ name, fields, constants = NO_FIELDS }: Kind): WireType {
    return new WireType(new WireShape({ name, level: 'info', fields, constants }), this.scope);
  }

  take(): Buffer[] {
    this.writer.flush();
    return this.frames.splice(0);
  }
}

/** One further event, a little later, closes the last windows. */
export function framesOf(workload: Workload, events: number, host = 'dtn1'): Buffer[] {
  const framer = new Framer(host);
  const types = workload.kinds.map((kind) => framer.typeOf(kind));
  for (let i = 0; i < events; i++) {
    const [kind, values] = workload.event(i);
    framer.writer.write(types[kind], timeOf(i), values);
  }
  framer.writer.write(framer.typeOf({ name: 'done', fields: [] }), timeOf(events) + 5 * SECOND, []);
  return framer.take();
}

function inPieces(count: number, line: (i: number) => string): Buffer[] {
  return Array.from({ length: Math.ceil(count / LINES_A_PIECE) }, (_, piece) => {
    const first = piece * LINES_A_PIECE;
    return Buffer.from(
      Array.from({ length: Math.min(LINES_A_PIECE, count - first) }, (_, i) => line(first + i)).join(''),
    );
  });
}

/** InfluxDB's line protocol, with constants as tags. */
export function influxLinesOf(workload: Workload, events: number): Buffer[] {
  const heads = workload.kinds.map(({ name, constants = NO_FIELDS }) =>
    [name, ...[['host', 'dtn1'], ...SCOPE, ...constants].map((tag) => tag.join('=')).sort()].join(),
  );
  return inPieces(events, (i) => {
    const [kind, values] = workload.event(i);
    const fields = workload.kinds[kind].fields.map(
      ({ name, type }, at) => `${name}=${values[at]}${type.startsWith('int') ? 'i' : ''}`,
    );
    return `${heads[kind]} ${fields.join()} ${timeOf(i)}\n`;
  });
}

/** A timing for each pair. It carries the duration only, where a pair has a size too. */
export function statsdLinesOf(pairs: number): Buffer[] {
  return inPieces(pairs, (i) => {
    const start = (i >> 2) * 8 + (i & 3);
    return `${STAGE_NAMES[i & 3]}:${(timeOf(start + 4) - timeOf(start)) / 1000}|ms\n`;
  });
}
