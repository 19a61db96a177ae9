// Answers the page's questions, off the thread that takes frames.
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import type { Location } from '../archive/database.js';
import { ArchiveReader } from '../archive/open.js';
import { ANSWERS } from '../dashboards/answers/index.js';
import type { Question } from '../dashboards/api.js';
import { causeOf, NotFound } from '../events/errors.js';

export interface PageRequest {
  readonly id: number;
  readonly name: Question;
  readonly asked: object;
}

export type PageReply = { readonly id: number } & ({ json: string } | { error: string; isMissing: boolean });

const port = parentPort as MessagePort;
const archive = new ArchiveReader(workerData as Location);

async function answer({ id, name, asked }: PageRequest): Promise<PageReply> {
  try {
    return { id, json: JSON.stringify(await ANSWERS[name](archive, asked as never)) };
  } catch (error) {
    return { id, error: causeOf(error), isMissing: error instanceof NotFound };
  }
}

port.on('message', (request: PageRequest | 'close') => {
  if (request === 'close') void archive.close().finally(() => process.exit());
  else void answer(request).then((reply) => port.postMessage(reply));
});
