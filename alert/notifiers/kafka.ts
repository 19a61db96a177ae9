import type { KafkaAccess } from '../../ingest/kafka/access.js';
import type { Notifier } from '../notifier.js';
import { jsonOf } from '../wording.js';

/** The record is a webhook's body. It is keyed by incident, so that the messages of one stay in order. */
export function kafka(topic: string, access: KafkaAccess): Notifier {
  return {
    name: `Kafka topic ${topic}`,
    async send({ key, message, page }) {
      const { KafkaClient, kafkaCause } = await import('../../ingest/kafka/client.js');
      const client = new KafkaClient(access);
      try {
        await client.createTopic(topic, 1);
        await client.send(topic, [
          { key: message.incident, value: jsonOf(message, page), headers: { 'idempotency-key': key } },
        ]);
        return undefined;
      } catch (error) {
        const cause = kafkaCause(error);
        return { cause, worthRetrying: !/larger than/.test(cause) };
      } finally {
        await client.close();
      }
    },
  };
}
