import { createHmac } from 'node:crypto';
import type { Notifier } from '../notifier.js';
import { jsonOf } from '../wording.js';
import { postJson } from './post.js';

const ENCODED = 'whsec_';

/** As the Standard Webhooks specification has it, so that its libraries can check it. */
function signed(secret: string, id: string, body: string): Record<string, string> {
  const key = secret.startsWith(ENCODED) ? Buffer.from(secret.slice(ENCODED.length), 'base64') : secret;
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
}

export function webhook(address: string, secret: string | undefined): Notifier {
  const url = new URL(address);
  return {
    name: `webhook at ${url.host}`,
    send({ key, message, page }, signal) {
      const body = jsonOf(message, page);
      return postJson(
        url,
        body,
        { 'idempotency-key': key, ...(secret !== undefined && signed(secret, key, body)) },
        signal,
      );
    },
  };
}
