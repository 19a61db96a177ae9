// Exactly once, from files to the journal: the marks are saved together with the frames that they have moved past, and
// only then are those stored. After a crash they are stored again, and dropped as repeats.
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../../events/errors.js';
import type { Intake } from '../live/intake.js';
import { Outlet } from '../live/outlet.js';
import { writeStateFile } from '../state-file.js';
import { FileSet, type Commons } from './file-set.js';
import type { Followed } from './followed.js';
import type { Mark } from './mark.js';
import { followFileIn, readFollowState, type FollowState } from './state.js';

const POLL_MS = 250;
/** With many files, looking at them takes no more than one part in this many of the time. */
const IDLE_PARTS = 20;

export class Follower {
  private readonly commons: Commons;
  private readonly stopping = new AbortController();
  private readonly path: string;
  private readonly state: FollowState;
  private readonly running: Promise<void>;
  private trouble: string | undefined;

  constructor(
    private readonly intake: Intake,
    all: readonly Followed[],
    data: string,
    imported: readonly Mark[] = [],
  ) {
    this.path = followFileIn(data);
    const { marks, caughtUpAt } = (this.state = readFollowState(data));
    this.commons = { marks, imported, sets: new Map() };
    for (const one of all)
      this.commons.sets.set(one.path, new FileSet(intake, one, data, this.commons, caughtUpAt[one.path]));
    this.running = all.length + this.state.frames.length > 0 ? this.run() : Promise.resolve();
  }

  get notes(): string[] {
    return [this.trouble, ...[...this.commons.sets.values()].map(({ trouble }) => trouble)].flatMap((one) =>
      one === undefined ? [] : `cannot follow ${one}`,
    );
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
    for (const set of this.commons.sets.values()) set.close();
  }

  private async run(): Promise<void> {
    const [{ intake, state }, { sets }, { signal }] = [this, this.commons, this.stopping];
    await this.store(
      new Outlet({ store: intake.store, watchers: [] }, ''),
      state.frames.map((text) => Buffer.from(text, 'base64')),
    );
    for (let isSaved = false; !signal.aborted;) {
      const began = performance.now();
      let isIdle = true;
      for (const [path, set] of sets) {
        const read =
          intake.store.congested || signal.aborted
            ? undefined
            : await set.read().catch((error) => void (set.trouble = `${path}: ${causeOf(error)}`));
        if (!read) continue;
        [isIdle, isSaved, state.frames] = [false, false, read.frames.map((frame) => frame.toString('base64'))];
        while (!this.save()) if (!(await this.pause(POLL_MS))) return;
        await (read.frames.length > 0 ? this.store(read.tail.outlet, read.frames) : sleep(0));
      }
      if (isIdle) isSaved ||= this.save();
      if (isIdle) await this.pause(Math.max(POLL_MS, IDLE_PARTS * Math.min(performance.now() - began, POLL_MS)));
    }
    this.save();
  }

  /** A journal that cannot be written must not hold up the end: the frames are safe in the state. */
  private async store(outlet: Outlet, frames: Buffer[]): Promise<void> {
    const { signal } = this.stopping;
    if (signal.aborted) return;
    await new Promise((resolve) => {
      signal.onabort = resolve;
      void outlet.store(frames).then(() => resolve((this.state.frames = [])));
    });
  }

  /** False if it is stopping. */
  private pause(milliseconds: number): Promise<boolean> {
    return sleep(milliseconds, true, { signal: this.stopping.signal }).catch(() => false);
  }

  private save(): boolean {
    const [{ state }, { marks, sets }] = [this, this.commons];
    state.marks = marks;
    for (const [path, { caughtUpAt }] of sets) if (caughtUpAt !== undefined) state.caughtUpAt[path] = caughtUpAt;
    try {
      writeStateFile(this.path, state);
      this.trouble = undefined;
    } catch (error) {
      if (this.trouble === undefined) this.intake.warn(`cannot write ${this.path}: ${causeOf(error)}; following waits`);
      this.trouble = `any file, since ${this.path} cannot be written: ${causeOf(error)}`;
    }
    return this.trouble === undefined;
  }
}
