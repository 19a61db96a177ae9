// All of a logger's I/O runs on this thread, so a slow disk or network cannot hold up the service, and a busy
// service cannot hold up delivery.
import { workerData } from 'node:worker_threads';
import { Courier } from './courier.js';
import type { CourierData, ToCourier } from './protocol.js';

const data = workerData as CourierData;
const courier = new Courier(data);
let handled = Promise.resolve();
data.port.on('message', (message: ToCourier) => {
  handled = handled.then(() => courier.handle(message));
});
