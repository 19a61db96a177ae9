// How the nodes of a cluster know of each other, and keep their shelves alike. A node goes on without it while the database is away.
import { isDeepStrictEqual } from 'node:util';
import { beat, leave, readShelves, shelve } from '../../archive/cluster/nodes.js';
import { Turns, type Database } from '../../archive/database.js';
import { openDatabase } from '../../archive/open.js';
import { causeOf, InputError, Unavailable } from '../../events/errors.js';
import type { ShelfKind, Shelves } from '../../ingest/shelf.js';

export class Board<Report> {
  /** Of the other nodes that live. */
  others: readonly Report[] = [];
  /** Called with the name of a shelf that another node has changed. */
  onChange: (shelf: string) => void = () => {};
  private db: Database | undefined;
  private readonly turns = new Turns();
  private readonly unsaved: [shelf: string, id: string, item: string | undefined][] = [];
  private readonly refills = new Map<string, (items: unknown[]) => boolean>();

  constructor(
    private readonly url: string,
    private readonly node: string,
    private readonly sessionMs: number,
    private readonly report: () => Report,
  ) {}

  /** What is saved on them reaches the database with the next `sync`. */
  readonly shelves: Shelves = <Item>({ name, schema, idOf }: ShelfKind<Item>) => {
    const shelf = {
      items: [] as readonly Item[],
      save: (items: readonly Item[]): void => {
        for (const gone of shelf.items.filter((old) => !items.some((item) => idOf(item) === idOf(old))))
          this.unsaved.push([name, idOf(gone), undefined]);
        for (const added of items.filter((item) => !shelf.items.includes(item)))
          this.unsaved.push([name, idOf(added), JSON.stringify(added)]);
        shelf.items = items;
      },
    };
    this.refills.set(name, (found) => {
      const items = found.flatMap((one) => schema.safeParse(one).data ?? []) as Item[];
      const isNews = !isDeepStrictEqual(items, JSON.parse(JSON.stringify(shelf.items)));
      if (isNews) shelf.items = items;
      return isNews;
    });
    return shelf;
  };

  /** Lends its connection. */
  use<Result>(work: (db: Database) => Promise<Result>): Promise<Result> {
    return this.turns.take(async () => {
      try {
        return await work((this.db ??= await openDatabase({ db: this.url }, 'write')));
      } catch (error) {
        await this.db?.close();
        this.db = undefined;
        throw error instanceof InputError ? error : new Unavailable(`cannot reach the archive: ${causeOf(error)}`);
      }
    });
  }

  sync(): Promise<void> {
    return this.use(async (db) => {
      for (; this.unsaved.length > 0; this.unsaved.shift()) await shelve(db, ...this.unsaved[0]);
      const reports = await beat(db, this.node, this.sessionMs, JSON.stringify(this.report()));
      this.others = reports.map((text) => JSON.parse(text) as Report);
      const rows = await readShelves(db);
      if (this.unsaved.length > 0) return;
      for (const [name, refill] of this.refills)
        if (refill(rows.flatMap(({ shelf, item }) => (shelf === name ? [JSON.parse(item) as unknown] : []))))
          this.onChange(name);
    });
  }

  get hasUnsaved(): boolean {
    return this.unsaved.length > 0;
  }

  close(): Promise<void> {
    return this.turns.take(async () => {
      if (this.db) await leave(this.db, this.node).catch(() => {});
      await this.db?.close();
    });
  }
}
