// Imports share one engine state, so a span that starts in one and ends in the next is paired, and baselines carry on.
// Each commit holds that state with the record of what was read, so an import that is cut off can just be run again.
import { Load } from '../archive/load.js';
import type { ArchiveWriter } from '../archive/writer.js';
import { causeOf } from '../events/errors.js';
import { plural } from '../events/text.js';
import { addImportedMarks, type Site } from '../ingest/follow/imported.js';
import type { Mark } from '../ingest/follow/mark.js';
import type { InputReport } from '../ingest/input-report.js';
import { LineageTracer } from '../ingest/lineage.js';
import { LogSet } from '../ingest/log-set.js';
import { decodeCheckpoint, encodeCheckpoint } from './checkpoint.js';
import { describeCounters } from './counters.js';
import { Engine, type EngineRecord } from './engine.js';
import { ImportEnd } from './import-end.js';
import { ImportLedger } from './import-ledger.js';
import type { Job } from './job.js';
import { endAnomalies, EVENTS_A_COMMIT, IMPORT_SOURCE, outputInto } from './load-output.js';
import { replay } from './replay.js';

export interface ImportReport {
  /** `imported` is how many of a file's events were not in the archive yet. */
  readonly inputs: (InputReport & { imported: number })[];
  readonly spans: number;
  readonly anomalies: number;
  readonly notes: string[];
}

/** Runs logs through the pipeline into an archive. It stores anomalies, and alerts nobody of them. `site` is told where it ended. */
export async function importFiles(
  { logs, settings, detectors }: Job,
  archive: ArchiveWriter,
  site?: Site,
): Promise<ImportReport> {
  let load = new Load();
  let spans = 0;
  const anomalies = new Set<string>();
  const counters = new Map<string, number>();
  const output = outputInto(() => load);
  const saved = await decodeCheckpoint(archive.checkpointOf(IMPORT_SOURCE));
  const engine = saved ? Engine.restore(saved.engine, output, detectors) : new Engine(settings, output, detectors);
  engine.push({ kind: 'settings', settings });

  const commit = async (): Promise<void> => {
    for (const id of load.anomalies.keys()) anomalies.add(id);
    await archive.commit(
      endAnomalies(load),
      { source: IMPORT_SOURCE, position: 0 },
      {
        position: 0,
        parts: encodeCheckpoint({ engine: engine.save(), seen: [] }),
      },
    );
    for (const [name, count] of load.counters) counters.set(name, (counters.get(name) ?? 0) + count);
    spans += load.spans.length;
    load = new Load();
  };

  const [ledger, tracers, ends] = [new ImportLedger(archive), [] as LineageTracer[], [] as ImportEnd[]];
  const set = await LogSet.open(logs, (file) => {
    tracers.push(new LineageTracer(file, ledger.lineages));
    const end = new ImportEnd(file);
    ends.push(end);
    return {
      watcher: tracers.at(-1),
      onRejected: (text) => {
        end.lastRejected = text;
        logs.reading?.onRejected?.(text);
      },
    };
  });
  const imported = set.inputs.map(() => 0);

  let tick: EngineRecord | undefined;
  for await (const record of replay(set.inputs.map((input) => ({ ...input, batches: ledger.filter(input.batches) })))) {
    if (record.kind === 'tick') tick = record;
    if (record.kind === 'ended') engine.push(record);
    const rows = record.kind === 'events' && ledger.take(record.input, record.rows, load);
    if (!rows) continue;
    // Time moves only with what is new.
    if (tick) engine.push(tick);
    tick = undefined;
    engine.push({ kind: 'events', rows });
    imported[record.input] += rows.to - rows.from;
    if ((load.counters.get('events') ?? 0) >= EVENTS_A_COMMIT) await commit();
  }
  const inputs = set.finish();
  engine.push({ kind: 'drain' });
  if (!load.isEmpty) await commit();

  const noteEnds = async (where: Site): Promise<void> => {
    const marks: (Mark | undefined)[] = [];
    for (const [i, report] of set.reports.entries())
      marks.push(await ends[i].mark(report, tracers[i].heldBack, where.data));
    const found = marks.filter((mark) => mark !== undefined);
    if (found.length > 0) addImportedMarks(where, found);
  };

  const notes = describeCounters(counters);
  if (site)
    await noteEnds(site).catch((error) =>
      notes.push(`cannot note where the import ended: ${causeOf(error)}; to follow these logs, give them from: end`),
    );
  for (const [i, { file }] of inputs.entries()) {
    if (tracers[i].heldBack) notes.push(`the last line of ${file} seems half written, and is left for a later import`);
  }
  if (ledger.completed > 0)
    notes.push(
      `${plural(ledger.completed, 'line')} had been imported while half written, and the archive keeps that form`,
    );
  return {
    inputs: inputs.map((report, i) => ({ ...report, imported: imported[i] })),
    spans,
    anomalies: anomalies.size,
    notes,
  };
}
