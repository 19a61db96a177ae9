import { causeOf } from '../../events/errors.js';
import type { Intake } from '../live/intake.js';
import { candidatesOf, followedAs, isWild, type Candidate, type Followed } from './followed.js';
import { continues, fallsShortOf, furthestIn, isCopyOf, moveMark, newMark, type Mark } from './mark.js';
import { inodeOf, OpenFile, signatureOf } from './open-file.js';
import { Tail } from './tail.js';

const MAX_OPEN = 100;
/** A writer may go on with a file that has been renamed, until it is told to open the new one. */
const IDLE_MS = { lastLine: 5000, close: 60_000 };
const FORGET_AFTER_MS = 30 * 86_400_000;
/** A file's time may be coarser than the clock. */
const SLACK_MS = 2000;

/** What all paths have in common, so that a file is read once under whichever it is found. */
export interface Commons {
  marks: Mark[];
  readonly imported: readonly Mark[];
  readonly sets: Map<string, FileSet>;
}

/** The files of one path or pattern, through their rotations. */
export class FileSet {
  /** Why it cannot be followed just now. */
  trouble: string | undefined;
  private tails: Tail[] = [];
  /** By their signatures, the files that hold nothing new, each with its mark if it has one. */
  private settled = new Map<string, Mark | undefined>();
  private named = new Set<string>();
  /** Whether the latest scan had to leave files for later. */
  private isBehind = false;

  /** `caughtUpAt` is when all had last been read; undefined if it has never been followed. */
  constructor(
    private readonly intake: Intake,
    private readonly followed: Followed,
    private readonly scratch: string,
    private readonly commons: Commons,
    public caughtUpAt: number | undefined,
  ) {
    for (const mark of commons.marks) this.settled.set(mark.signature, mark);
  }

  /** Finds the files that have something new, and reads on in the oldest that has. */
  async read(): Promise<{ tail: Tail; frames: Buffer[] } | undefined> {
    const began = Date.now();
    if (!this.tails.some((tail) => !tail.isAtEnd && continues(tail.mark, tail.file))) await this.scan();
    for (const tail of this.tails) {
      const isCurrent = this.named.has(inodeOf(tail.file.stats())) && !tail.file.isSnapshot;
      const isFinal = tail.idleMs > (isCurrent ? Infinity : IDLE_MS.lastLine);
      if (!continues(tail.mark, tail.file)) continue;
      if (!tail.isAtEnd || (isFinal && tail.isOpenEnded)) {
        // One that is busy must not keep the others waiting, unless it is their past.
        if (isCurrent && tail.idleMs < IDLE_MS.close)
          this.tails = [...this.tails.filter((other) => other !== tail), tail];
        return { tail, frames: tail.read(isFinal) };
      }
      const isSpent = tail.file.isSnapshot || tail.idleMs > IDLE_MS.close || this.isBehind;
      if (isSpent && !(isCurrent && tail.file.path === this.followed.path)) this.release(tail, isFinal || isCurrent);
    }
    if (!this.isBehind && this.trouble === undefined) this.caughtUpAt = began;
    return undefined;
  }

  close(): void {
    for (const tail of this.tails.splice(0)) tail.close();
  }

  private release(tail: Tail, isDone: boolean): void {
    const { mark, file } = tail;
    if (isDone || !tail.isOpenEnded) this.settled.set((mark.signature = signatureOf(file.stats())), mark);
    this.tails = this.tails.filter((other) => other !== tail);
    tail.close();
  }

  private get all(): FileSet[] {
    return [...this.commons.sets.values()];
  }

  /** What was left of such a file may be in a copy, which was passed over while it was only that. */
  private dropTruncated(): void {
    for (const tail of this.tails.filter(({ mark, file }) => !continues(mark, file))) {
      this.tails = this.tails.filter((other) => other !== tail);
      tail.close();
      for (const { settled } of this.all)
        for (const [signature, mark] of settled) if (mark?.signature !== signature) settled.delete(signature);
    }
  }

  private async scan(): Promise<void> {
    for (const set of this.all) set.dropTruncated();
    const paths = this.all.map(({ followed }) => followed);
    let trouble: string | undefined;
    const [known, isFirst] = [this.settled, this.caughtUpAt === undefined];
    this.caughtUpAt ??= Date.now();
    try {
      const candidates = candidatesOf(this.followed);
      this.named = new Set(candidates.flatMap(({ role, stats }) => (role === 'named' ? inodeOf(stats) : [])));
      [this.settled, this.isBehind] = [new Map<string, Mark | undefined>(), false];
      for (const candidate of candidates) {
        const signature = signatureOf(candidate.stats);
        if (known.has(signature)) this.settled.set(signature, known.get(signature));
        else if ((followedAs(paths, candidate.path) ?? this.followed) === this.followed)
          await this.consider(candidate, isFirst).catch((error) => (trouble = `${candidate.path}: ${causeOf(error)}`));
      }
    } catch (error) {
      trouble = `${this.followed.path}: ${causeOf(error)}`;
    }
    if (trouble !== undefined && trouble !== this.trouble)
      this.intake.warn(`cannot follow ${trouble}; will keep trying`);
    if (isFirst && this.named.size === 0 && !isWild(this.followed.path))
      this.intake.warn(`${this.followed.path} holds nothing yet; will read it when it does`);
    this.trouble = trouble;
    for (const mark of [...this.settled.values(), ...this.tails.map(({ mark }) => mark)])
      if (mark) mark.seenAt = Date.now();
    // What is no longer followed keeps its marks, in case it is again.
    this.commons.marks = this.commons.marks.filter(
      ({ followed, seenAt }) => followed !== this.followed.path || Date.now() - seenAt < FORGET_AFTER_MS,
    );
  }

  private async consider({ path, stats, role }: Candidate, isFirst: boolean): Promise<void> {
    const [{ tails, followed }, { marks, imported, sets }] = [this, this.commons];
    // A path that is new may take over from one that left off in a file which has been rotated since.
    const isRecent = isFirst
      ? marks.some((one) => !sets.has(one.followed) && stats.mtimeMs > one.seenAt - SLACK_MS)
      : stats.mtimeMs > (this.caughtUpAt as number) - SLACK_MS;
    const startsAtEnd = isFirst && followed.from === 'end';
    if (role !== 'named' && !isRecent && !(isFirst && Date.now() - stats.mtimeMs < SLACK_MS)) return;
    const open = this.all.flatMap((set) => set.tails);
    if (open.some(({ file }) => inodeOf(file.stats()) === inodeOf(stats))) return;
    if (tails.length >= MAX_OPEN && !startsAtEnd) return void (this.isBehind = true);

    const file = await OpenFile.open(path, this.scratch);
    // A name that is only alike is no reason to take a file from another path, which may read it differently.
    const mayTake = (mark: Mark): boolean =>
      role !== 'akin' || mark.followed === followed.path || !sets.has(mark.followed);
    const free = marks.filter((mark) => mark.offset > 0 && mayTake(mark) && !open.some((tail) => tail.mark === mark));
    const copied = open.find((tail) => isCopyOf(tail.file, file))?.mark;
    let mark = copied ? undefined : furthestIn(file, free);
    const older = mark
      ? undefined
      : (copied ?? free.find((one) => fallsShortOf(one, file) && (role !== 'named' || path !== followed.path)));
    if (!mark && !older && role !== 'akin') {
      const table = marks.findLast((one) => one.table?.path === path)?.table;
      marks.push((mark = { ...newMark(followed.path), table }));
      // What was rotated before it was first followed is marked as read, so that it is known when it is renamed or packed.
      if (startsAtEnd || (isFirst && role === 'rotated')) moveMark(mark, file, file.size, 0);
    }
    const ended = mark && furthestIn(file, imported);
    if (mark && ended && ended.offset > mark.offset) moveMark(mark, file, ended.offset, ended.lines);
    if (mark) mark.followed = followed.path;
    const isWorthOpening = mark !== undefined && (file.size > mark.offset || path === followed.path);
    if (mark && isWorthOpening) return void tails.push(new Tail(this.intake, followed, file, mark));
    if (mark) mark.signature = signatureOf(file.stats());
    this.settled.set(signatureOf(file.stats()), mark ?? older);
    file.close();
  }
}
