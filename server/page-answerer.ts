import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Location } from '../archive/database.js';
import type { Asked, Question } from '../dashboards/api.js';
import { causeOf, InputError, NotFound, Unavailable } from '../events/errors.js';
import type { PageReply, PageRequest } from './page-thread.js';

const MAX_WAITING = 200;
const CLOSING_MS = 2000;

/** Its thread starts when the page is first opened or an alert is explained, and again if it has died. */
export class PageAnswerer {
  private worker?: Worker;
  private readonly waiting = new Map<number, (reply: PageReply) => void>();
  private lastId = 0;

  constructor(private readonly location: Location) {}

  /** The answer comes as JSON. */
  async ask<Name extends Question>(name: Name, asked: Asked<Name>, withinMs?: number): Promise<string> {
    if (this.waiting.size >= MAX_WAITING) throw new Unavailable('the archive is busy; try again shortly');
    const id = ++this.lastId;
    const reply = await new Promise<PageReply>((resolve) => {
      this.waiting.set(id, resolve);
      (this.worker ??= this.start()).postMessage({ id, name, asked, withinMs } satisfies PageRequest);
    });
    this.waiting.delete(id);
    if ('json' in reply) return reply.json;
    if (reply.fault === 'archive') throw new Unavailable(`cannot read the archive: ${reply.error}`);
    throw new (reply.fault === 'missing' ? NotFound : InputError)(reply.error);
  }

  async close(): Promise<void> {
    const { worker } = this;
    if (!worker) return;
    worker.postMessage('close');
    await once(worker, 'exit', { signal: AbortSignal.timeout(CLOSING_MS) }).catch(() => worker.terminate());
  }

  private start(): Worker {
    let error = 'the server is stopping';
    // A small nursery, or the thread would hold tens of megabytes of garbage.
    return new Worker(new URL('./page-thread.js', import.meta.url), {
      workerData: this.location,
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    })
      .on('message', (reply: PageReply) => this.waiting.get(reply.id)?.(reply))
      .on('error', (failure) => (error = causeOf(failure)))
      .on('exit', () => {
        this.worker = undefined;
        for (const [id, resolve] of this.waiting) resolve({ id, error, fault: 'archive' });
      });
  }
}
