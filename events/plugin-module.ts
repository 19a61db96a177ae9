import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

const KINDS = ['formats', 'probes', 'detectors', 'notifiers'] as const;

export type PluginModule = Record<(typeof KINDS)[number], readonly { name: string }[]>;

/** Throws if the module does, or is not a plug-in. One that has changed is loaded anew. */
export async function importPlugin(file: string): Promise<PluginModule> {
  const loaded = (await import(`${pathToFileURL(file).href}?${statSync(file).mtimeMs}`)) as { default?: object };
  const given: Record<string, unknown> = { ...loaded, ...loaded.default };
  if (!KINDS.some((kind) => kind in given)) throw new Error(`it exports none of ${KINDS.join(', ')}`);
  const lists = KINDS.map((kind) => {
    const list = given[kind] ?? [];
    if (Array.isArray(list) && list.every((one?: { name?: unknown }) => typeof one?.name === 'string'))
      return [kind, list];
    throw new Error(`its ${kind} must be a list of objects that have a name`);
  });
  return Object.fromEntries(lists) as PluginModule;
}
