// Puts what stood out into each alert's message. The engine reads no archive, so it is told in an order, which is journalled.
import { isExplainable } from '../alert/alert.js';
import type { AlertChange } from '../alert/alerts.js';
import { Turns } from '../archive/database.js';
import type { Answer } from '../dashboards/api.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { PageAnswerer } from './page-answerer.js';

/** After the first look, for the figures that had not come in by then. */
const AGAIN_AFTER_MS = [10_000, 50_000];
/** In a storm, or where each look is slow, the rest go without, so that the archive is left to load and the page to answer. */
const MAX_WAITING = 8;
const ALLOWANCE = { mostMs: 3000, share: 0.1 };
/** A look is also slow while the host is short of processors, which must not cost the alerts of the next minutes theirs. */
const LONGEST_PAUSE_MS = 20_000;

export class Explainer {
  private readonly timers = new Map<string, NodeJS.Timeout | undefined>();
  private readonly turns = new Turns();
  private waiting = 0;
  /** The time of the looks so far is paid off by then. */
  private paidAt = -Infinity;

  constructor(
    private readonly answerer: Pick<PageAnswerer, 'ask'>,
    private readonly live: Pick<Pipeline, 'order'>,
  ) {}

  note({ alert, change }: AlertChange): void {
    if (change === 'resolved') this.forget(alert.id);
    if (change !== 'firing' || !isExplainable(alert)) return;
    this.timers.set(alert.id, undefined);
    void this.look(alert.id, 0, undefined);
  }

  close(): void {
    for (const id of this.timers.keys()) this.forget(id);
  }

  private forget(id: string): void {
    clearTimeout(this.timers.get(id));
    this.timers.delete(id);
  }

  private async look(id: string, round: number, told: string | undefined): Promise<void> {
    // An alert goes out without a finding if none can be had.
    const finding = this.waiting < MAX_WAITING ? await this.inTurn(id) : undefined;
    if (!this.timers.has(id)) return;
    const isNews = finding !== undefined && (told === undefined || (finding !== '' && finding !== told));
    if (isNews) this.live.order([{ action: 'explain', id, finding }]).catch(() => {});
    if (round === AGAIN_AFTER_MS.length) return this.forget(id);
    this.timers.set(
      id,
      setTimeout(() => void this.look(id, round + 1, isNews ? finding : told), AGAIN_AFTER_MS[round]).unref(),
    );
  }

  private inTurn(id: string): Promise<string | undefined> {
    this.waiting++;
    return this.turns.take(() => this.findingFor(id)).finally(() => this.waiting--);
  }

  /** Undefined if it did not look. */
  private async findingFor(id: string): Promise<string | undefined> {
    const began = performance.now();
    if (!this.timers.has(id) || (this.paidAt - began) * ALLOWANCE.share > ALLOWANCE.mostMs) return undefined;
    try {
      return (
        (JSON.parse(await this.answerer.ask('explain', { id }, ALLOWANCE.mostMs)) as Answer<'explain'>).findings.at(0)
          ?.message ?? ''
      );
    } catch {
      return '';
    } finally {
      const now = performance.now();
      this.paidAt = Math.min(
        Math.max(this.paidAt, began) + (now - began) / ALLOWANCE.share,
        now + ALLOWANCE.mostMs / ALLOWANCE.share + LONGEST_PAUSE_MS,
      );
    }
  }
}
