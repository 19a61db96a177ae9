import type { ClusterPart } from './protocol.js';

const WORDS: Record<ClusterPart, [what: string, meanwhile: string]> = {
  writing: ['write to Kafka', 'senders are held back'],
  reading: ['read from Kafka', 'events wait there'],
  loading: ['write the archive', 'events wait in Kafka'],
  leading: ['run the second stage', 'alerts wait in the archive'],
  sharing: ['reach the other nodes through the archive', 'activations stay as they are'],
};

/** What one node cannot do just now. Each is warned of when it begins and when it ends. */
export class Troubles {
  private readonly all = new Map<ClusterPart, string>();

  constructor(private readonly warn: (message: string) => void) {}

  list(except?: ClusterPart): string[] {
    return [...this.all].flatMap(([part, sentence]) => (part === except ? [] : sentence));
  }

  note(part: ClusterPart, cause: string | undefined): void {
    const [what, meanwhile] = WORDS[part];
    if (cause === undefined) return void (this.all.delete(part) && this.warn(`can ${what} again`));
    const sentence = `cannot ${what}: ${cause.replace(/^cannot (open |reach the archive: )/, '')}; ${meanwhile}`;
    if (!this.all.has(part)) this.warn(sentence);
    this.all.set(part, sentence);
  }
}
