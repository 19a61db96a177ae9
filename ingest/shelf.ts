import { join } from 'node:path';
import { z } from 'zod';
import { readStateFile, writeStateFile } from './state-file.js';

const FILE_VERSION = 1;

/** A short list that is kept: in a file or, for a cluster, in the database. */
export interface Shelf<Item> {
  readonly items: readonly Item[];
  save(items: readonly Item[]): void;
}

export interface ShelfKind<Item> {
  /** Names its file, and the list in that. */
  readonly name: string;
  /** For messages. */
  readonly what: string;
  readonly schema: z.ZodType<Item>;
  readonly idOf: (item: Item) => string;
}

export type Shelves = <Item>(kind: ShelfKind<Item>) => Shelf<Item>;

export const shelvesIn =
  (folder: string): Shelves =>
  <Item>({ name, what, schema }: ShelfKind<Item>) => {
    const path = join(folder, `${name}.json`);
    const fileSchema = z
      .looseObject({ version: z.literal(FILE_VERSION) })
      .transform((file) => z.array(schema).parse(file[name]));
    const shelf = {
      items: (readStateFile(path, fileSchema, what) ?? []) as readonly Item[],
      save(items: readonly Item[]): void {
        writeStateFile(path, { version: FILE_VERSION, [name]: items });
        shelf.items = items;
      },
    };
    return shelf;
  };
