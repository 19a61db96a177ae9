// A CPU-bound job: Fourier transforms until it is stopped, with a span for each batch.   usage: job.js LOG_TO [HOST]
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createLogger } from 'gridlog/instrument';
import { fft } from './fft.js';

const POINTS = 4096;
const BATCH = 100;

const [to, host] = process.argv.slice(2);
const log = createLogger({ to, host, prog: 'fft', mode: 'full' });
const batch = log.activity('fft', { value: 'transforms', unit: 'FFT' });

const signal = Float64Array.from({ length: POINTS }, Math.random);
const real = new Float64Array(POINTS);
const imaginary = new Float64Array(POINTS);

const stop = (): void => void log.close().then(() => process.exit());
for (const event of ['SIGINT', 'SIGTERM', 'disconnect']) process.on(event, stop);

for (;;) {
  const started = batch.start();
  for (let done = 0; done < BATCH; done++) {
    real.set(signal);
    fft(real, imaginary.fill(0));
  }
  batch.end(started, BATCH);
  // Signals are heard only between turns of the event loop.
  await nextTurn();
}
