// One way of logging, in its own process. Each turn of its loop makes CALLS calls, from as many call sites, each
// with its own event type or activity.
import { createHash } from 'node:crypto';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLogger, type Logger, type Mode } from 'gridlog/instrument';
import { answer, cpuTime, scratch } from '../harness.js';

const CALLS = 4;
const NAMES = ['disk.read', 'network.write', 'network.read', 'disk.write'];
const GUID = '0b6f7c1e-52c4-4b0e-9a53-7d1f6c2e8a90';
/** Long enough for another thread to finish what the calls left it. */
const SETTLE_MS = 30;

type Turn = (i: number) => void;

const subject = process.argv[2];
const file = join(scratch, `${createHash('sha256').update(subject).digest('hex')}.glog`);
/** Results go here, so that the compiler cannot drop the work. */
const kept = new Float64Array(CALLS);

const { hrtime } = process;
/** In microseconds. The cheapest clock that Node has, and the one that the library reads; peers get it too. */
function clock(): number {
  const time = hrtime();
  return time[0] * 1e6 + ((time[1] / 1000) | 0);
}

function logger(mode: Mode): Logger {
  // A dropped event would be a cheap one.
  const onError = (error: Error): never => (console.error(error), process.exit(1));
  return createLogger({ to: file, prog: 'bench', mode, onError }).child({ guid: GUID });
}

function declared(mode: Mode): Turn {
  const log = logger(mode);
  const sent = log.event('block.sent', { index: 'int32', seconds: 'float32' });
  const acked = log.event('block.acked', { block: 'int32', delay: 'float32' });
  const resized = log.event('window.resized', { size: 'int32', share: 'float32' });
  const polled = log.event('queue.polled', { depth: 'int32', wait: 'float32' });
  return (i) => {
    sent.write({ index: i, seconds: i * 0.25 });
    acked.write({ block: i, delay: i * 0.5 });
    resized.write({ size: i, share: i * 0.75 });
    polled.write({ depth: i, wait: i * 1.25 });
  };
}

function pairs(mode: Mode): Turn {
  const log = logger(mode);
  const [a, b, c, d] = NAMES.map((name) => log.activity(name));
  return (i) => {
    a.end(a.start(), i);
    b.end(b.start(), i);
    c.end(c.start(), i);
    d.end(d.start(), i);
  };
}

/** For peers, whose cost does not hang on being inlined: times an operation and records it with its size. */
function timedInto(record: (site: number, seconds: number, bytes: number) => void): Turn {
  return (i) => {
    for (let site = 0; site < CALLS; site++) {
      const started = clock();
      record(site, (clock() - started) / 1e6, i);
    }
  };
}

const SUBJECTS: Record<string, () => Turn | Promise<Turn>> = {
  'one clock read': () => () => {
    for (let site = 0; site < CALLS; site++) kept[site] = clock();
  },
  'floor: a clock read and a 13-byte record': () => {
    const view = new DataView(new ArrayBuffer(128 * 1024));
    return (i) => {
      for (let site = 0; site < CALLS; site++) {
        const at = ((i & 2047) * CALLS + site) * 13;
        view.setUint8(at, site);
        view.setUint32(at + 1, clock(), true);
        view.setInt32(at + 5, i, true);
        view.setFloat32(at + 9, i * 0.25, true);
      }
    };
  },
  'declared event, full': () => declared('full'),
  'declared event, off': () => declared('off'),
  'undeclared event': () => {
    const log = logger('full');
    return (i) => {
      log.info('block.sent', { index: i, seconds: i + 0.25 });
      log.info('block.acked', { block: i, delay: i + 0.5 });
      log.info('window.resized', { size: i, share: i + 0.75 });
      log.info('queue.polled', { depth: i, wait: i + 1.25 });
    };
  },
  'undeclared event, below the level': () => {
    const log = logger('full');
    return (i) => {
      log.debug('block.sent', { index: i, seconds: i + 0.25 });
      log.debug('block.acked', { block: i, delay: i + 0.5 });
      log.debug('window.resized', { size: i, share: i + 0.75 });
      log.debug('queue.polled', { depth: i, wait: i + 1.25 });
    };
  },
  'pino, buffered': async () => {
    const { default: pino } = await import('pino');
    const log = pino(pino.destination({ dest: file, sync: true, minLength: 8192 })).child({ guid: GUID });
    return (i) => {
      log.info({ index: i, seconds: i * 0.25 }, 'block.sent');
      log.info({ block: i, delay: i * 0.5 }, 'block.acked');
      log.info({ size: i, share: i * 0.75 }, 'window.resized');
      log.info({ depth: i, wait: i * 1.25 }, 'queue.polled');
    };
  },
  'pair, summary': () => pairs('summary'),
  'pair, sampled': () => pairs('sampled'),
  'pair, full': () => pairs('full'),
  'pair, off': () => pairs('off'),
  'prom-client': async () => {
    const { Counter, Histogram } = await import('prom-client');
    const histogram = new Histogram({ name: 'seconds', help: 'time', labelNames: ['activity'] });
    const counter = new Counter({ name: 'bytes', help: 'size', labelNames: ['activity'] });
    const bound = NAMES.map((name) => ({ seconds: histogram.labels(name), bytes: counter.labels(name) }));
    return timedInto((site, seconds, bytes) => {
      bound[site].seconds.observe(seconds);
      bound[site].bytes.inc(bytes);
    });
  },
  OpenTelemetry: async () => {
    const { InMemoryMetricExporter, MeterProvider, PeriodicExportingMetricReader } =
      await import('@opentelemetry/sdk-metrics');
    const reader = new PeriodicExportingMetricReader({ exporter: new InMemoryMetricExporter(0) });
    const meter = new MeterProvider({ readers: [reader] }).getMeter('bench');
    const [histogram, counter] = [meter.createHistogram('seconds'), meter.createCounter('bytes')];
    const attributes = NAMES.map((activity) => ({ activity }));
    return timedInto((site, seconds, bytes) => {
      histogram.record(seconds, attributes[site]);
      counter.add(bytes, attributes[site]);
    });
  },
};

export interface CallCost {
  nanoseconds: number;
  bytes: number;
}

const sizeOfFile = (): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;

function loop(turn: Turn, turns: number): void {
  for (let i = 0; i < turns; i++) turn(i);
}

const ready = Promise.resolve(SUBJECTS[subject]());
answer(async (calls): Promise<CallCost> => {
  const turn = await ready;
  if (!subject.startsWith('pino')) rmSync(file, { force: true });
  const [size, cpu] = [sizeOfFile(), cpuTime()];
  loop(turn, calls / CALLS);
  await sleep(SETTLE_MS);
  return { nanoseconds: (cpuTime() - cpu) / calls, bytes: (sizeOfFile() - size) / calls };
});
