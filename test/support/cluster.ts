import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { Broker } from '../../bench/collector/kafka.js';
import { usePostgres } from './archives.js';
import { newCertificates } from './certificates.js';
import { freePort, startServer } from './processes.js';
import { afterTest, eventually } from './scratch.js';

export const PASSWORD = 'a,secret';

/** A broker and a database server for a file's tests. The broker has a second port, which wants TLS and a password. */
export function useKafka() {
  const [postgres, kafka] = [usePostgres(), { topics: 0 }];
  beforeAll(async () => {
    const broker = (kafka.broker = await Broker.create());
    const [{ ca, cert, key }, port, store] = [
      newCertificates(broker.folder),
      await freePort(),
      join(broker.folder, 'store.pem'),
    ];
    writeFileSync(store, readFileSync(key, 'utf8') + readFileSync(cert, 'utf8'));
    broker.configure(`
listeners=PLAINTEXT://${broker.address},CONTROLLER://127.0.0.1:${broker.controllerPort},SASL_SSL://127.0.0.1:${port}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL
ssl.keystore.type=PEM
ssl.keystore.location=${store}
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_grid="${PASSWORD}";
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
`);
    await broker.run('start', '--add-scram', 'SCRAM-SHA-512=[name=grid,password=scrambled]');
    Object.assign(kafka, { ca, secure: `127.0.0.1:${port}` });
  }, 240_000);
  afterAll(() => kafka.broker?.remove());

  /** With a topic and a database of its own. */
  kafka.newCluster = async ({ config = {}, settings = {}, db } = {}) => {
    db ??= (await postgres.newArchive()).db;
    const [topic, client] = [
      `events${kafka.topics++}`,
      new Kafka({ brokers: [kafka.broker.address], logLevel: logLevel.NOTHING }),
    ];
    const using = async (one, work) => {
      await one.connect();
      return work(one).finally(() => one.disconnect());
    };
    return {
      ...{ db, topic },
      sql: (query) => postgres.cluster.query(db, query),
      admin: (work) => using(client.admin(), work),
      produce: (to, messages) =>
        using(client.producer({ createPartitioner: Partitioners.DefaultPartitioner }), (producer) =>
          producer.send({ topic: to, messages }),
        ),
      async consume(from) {
        const [consumer, messages] = [client.consumer({ groupId: `reader-${topic}`, maxWaitTimeInMs: 100 }), []];
        afterTest(() => consumer.disconnect());
        // A new topic is listed before it has a leader.
        await eventually(() => using(client.admin(), (admin) => admin.fetchTopicOffsets(from)));
        await consumer.subscribe({ topic: from, fromBeginning: true });
        await consumer.run({ eachMessage: async ({ message }) => void messages.push(message) });
        return messages;
      },
      start: (role, { more, brokers = kafka.broker.address, ...options } = {}) =>
        startServer({
          db,
          config: JSON.stringify({
            ...config,
            kafka: { topic, partitions: 4, sessionTimeout: '4s', ...settings, ...more },
          }),
          flags: ['--kafka', brokers, ...(role ? ['--role', role] : [])],
          ...options,
        }),
    };
  };
  return Object.assign(kafka, { postgres });
}

/** Until this many workers have the partitions between them, one of them leads, and none is far behind. Returns the status. */
export const untilSettled = (node, workers) =>
  eventually(async () => {
    const status = await node.report();
    const { nodes, partitions } = status.cluster;
    expect({
      workers: new Set(partitions.map(({ worker }) => worker ?? Math.random())).size,
      leaders: nodes.filter(({ leads }) => leads).length,
      amiss: partitions.filter(
        ({ worker, lagRecords, lagSeconds }) => worker === null || lagRecords === null || lagSeconds > 2,
      ),
      problems: nodes.flatMap(({ problems }) => problems),
    }).toEqual({ workers, leaders: 1, amiss: [], problems: [] });
    return status;
  }, 60);
