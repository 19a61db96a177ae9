// All of a logger's I/O runs on this thread, so a slow disk or network cannot hold up the service, and a busy
// service cannot hold up delivery.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { Courier } from './courier.js';
import type { CourierData, ToCourier } from './protocol.js';

/** Waking this thread costs more than a frame's work. While frames come faster than this, it naps and takes several at once. */
const NAP_MS = 4;

const data = workerData as CourierData;
const courier = new Courier(data);
const pillow = new Int32Array(new SharedArrayBuffer(4));
let handled = Promise.resolve();
let lastAt = -Infinity;

data.port.on('message', (first: ToCourier) => {
  if (first.kind === 'frame' && performance.now() - lastAt < NAP_MS) Atomics.wait(pillow, 0, 0, NAP_MS);
  lastAt = performance.now();
  const messages = [first];
  for (let next; (next = receiveMessageOnPort(data.port));) messages.push(next.message as ToCourier);
  handled = handled.then(() => courier.handle(messages));
});
