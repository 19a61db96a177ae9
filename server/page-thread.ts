// Answers the page's questions, off the thread that takes frames.
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { limitedTo, type Location } from '../archive/database.js';
import { ArchiveReader } from '../archive/open.js';
import { ANSWERS } from '../dashboards/answers/index.js';
import type { Question } from '../dashboards/api.js';
import { causeOf, InputError, NotFound, Unavailable } from '../events/errors.js';

export interface PageRequest {
  readonly id: number;
  readonly name: Question;
  readonly asked: object;
  readonly withinMs?: number;
}

export type PageReply = { readonly id: number } & (
  { json: string } | { error: string; fault: 'missing' | 'question' | 'archive' }
);

const port = parentPort as MessagePort;
const archive = new ArchiveReader(workerData as Location);

async function answer({ id, name, asked, withinMs = Infinity }: PageRequest): Promise<PageReply> {
  try {
    return { id, json: JSON.stringify(await ANSWERS[name](limitedTo(withinMs, archive), asked as never)) };
  } catch (error) {
    const isWrong = error instanceof InputError && !(error instanceof Unavailable);
    return {
      id,
      error: causeOf(error),
      fault: error instanceof NotFound ? 'missing' : isWrong ? 'question' : 'archive',
    };
  }
}

port.on('message', (request: PageRequest | 'close') => {
  if (request === 'close') void archive.close().finally(() => process.exit());
  else void answer(request).then((reply) => port.postMessage(reply));
});
