// Joins a server's parts to the other nodes, so that any of them gives the same answers.
import type { FastifyInstance } from 'fastify';
import { causeOf, Unavailable } from '../events/errors.js';
import { TextTopic, type TextTopicConfig } from '../ingest/kafka/text-topic.js';
import type { Intake } from '../ingest/live/intake.js';
import type { Sources } from '../ingest/sources.js';
import { ClusterNode, type NodeOptions } from '../pipeline/cluster/node.js';
import type { ClusterStatus } from '../pipeline/cluster/standing.js';
import type { LiveConfig, LiveWatcher } from '../pipeline/pipeline.js';
import type { DetailOnDemand } from './detail-on-demand.js';

/** The routes that read or change what the nodes share. */
const SHARED = /^\/api\/(sources|activations|subscriptions|routes)\b/;

export class Membership {
  readonly node: ClusterNode;
  private topics: TextTopic[] = [];

  constructor(
    private readonly options: NodeOptions,
    config: LiveConfig,
    watcher: LiveWatcher,
  ) {
    this.node = new ClusterNode(options, config, watcher);
  }

  get status(): ClusterStatus {
    return this.node.status;
  }

  get notes(): string[] {
    return [...this.node.notes, ...this.topicNotes];
  }

  private get topicNotes(): string[] {
    return this.topics.flatMap(({ trouble }) => trouble ?? []);
  }

  /** `reroute` is called when the subscriptions have changed. */
  share(
    app: FastifyInstance,
    sources: Sources,
    detail: DetailOnDemand,
    ownNotes: () => string[],
    reroute: () => void,
  ): void {
    const { node } = this;
    const { board } = node;
    node.guests = () => ({
      sources: sources.listOwn(),
      tails: [...detail.tails],
      notes: [...this.topicNotes, ...ownNotes()],
    });
    node.onSynced = () => {
      sources.elsewhere = board.others.flatMap((other) => other.sources);
      detail.forTailsElsewhere(new Map(board.others.flatMap(({ tails }) => tails)));
    };
    board.onChange = (shelf) => (shelf === 'subscriptions' ? reroute() : sources.tellAll());

    app.addHook('preHandler', async ({ method, routeOptions: { url = '' } }) => {
      if (SHARED.test(url))
        await node.sync().catch((error: Error) => (method === 'GET' ? undefined : Promise.reject(error)));
    });
    app.addHook('onSend', async ({ method }, { statusCode }) => {
      if (method === 'GET' || statusCode >= 300 || !board.hasUnsaved) return;
      await node.sync().catch((error) => {
        throw new Unavailable(`${causeOf(error)}; the other nodes will hear of this when it is back`);
      });
    });
  }

  /** `sources` are topics of text. */
  start(intake: Intake, sources: readonly TextTopicConfig[] = []): void {
    const [{ node }, { kafka, roles }] = [this, this.options];
    node.start();
    if (roles.includes('collector'))
      this.topics = sources.map(
        (source) => new TextTopic(node.client, intake, source, `${kafka.topic}.from.${source.topic}`, kafka.sessionMs),
      );
  }

  async stopReading(): Promise<void> {
    await Promise.all(this.topics.map((topic) => topic.stop()));
  }
}
