import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LEVELS } from '../../events/model.js';
import vectors from '../fixtures/vectors.json';
import { readLog } from '../support/events.js';
import { outputOf, ROOT } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { testClient, VECTOR_LINES } from './suite.js';

const folder = mkdtempSync(join(tmpdir(), 'gridlog-c-'));
const CHECKED = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];

function compile(name, flags, compiler = 'cc') {
  execFileSync(compiler, ['-g', '-pthread', '-Iclients/c', ...flags, '-o', join(folder, name)], { cwd: ROOT });
  return join(folder, name);
}

let [commands, library] = [];
beforeAll(() => {
  library = compile('gridlog.o', ['-std=c11', ...CHECKED, '-c', 'clients/c/gridlog.c']);
  commands = {
    service: [compile('service', [...CHECKED, 'test/clients/service.c', library])],
    example: [compile('copy', [...CHECKED, 'clients/c/copy.c', library])],
    racing: [compile('racing', ['-O1', '-fsanitize=thread', 'test/clients/service.c', 'clients/c/gridlog.c'])],
  };
});
afterAll(() => rmSync(folder, { recursive: true }));

testClient(() => commands);

const bytesOf = (bytes) => `"${[...bytes].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('')}"`;
const text = (string) => bytesOf(Buffer.from(string));
const fieldOf = ([name, type, value]) =>
  `{${text(name)}, GRIDLOG_${type.toUpperCase()}, ${type.startsWith('int') ? `(int64_t)${BigInt.asUintN(64, BigInt(value))}u` : 0}, ${type.startsWith('float') ? value : 0}, ${text(String(value))}}`;
const listOf = (fields) => `(gridlog_field[]){${[...fields.map(fieldOf), '{0}']}}`;

/** Statements that write a frame through the logger's own parts, and print it. */
function frameOf({ host, stream, sequence }, write) {
  const [scopes, lines] = [new Map(), []];
  function scopeOf(chain) {
    if (chain.length === 0) return 'NULL';
    const [parent, key] = [scopeOf(chain.slice(0, -1)), JSON.stringify(chain)];
    if (!scopes.has(key))
      lines.push(
        `gridlog *${scopes.set(key, `s${scopes.size}`).get(key)} = add_logger(c, ${parent}, ${listOf(chain.at(-1))}, ${chain.at(-1).length});`,
      );
    return scopes.get(key);
  }
  const body = write(scopeOf);
  return `{ core *c = new_core(&(gridlog_options){.host = ${text(host)}}); c->now = c->own; c->offset = 0; c->sequence = ${sequence}u;
    memcpy(c->stream, ${bytesOf(Buffer.from(stream, 'hex'))}, 16); ${lines.join('')} ${body} flush(c);
    for (size_t i = 0; i < c->first->size; i++) printf("%02x", c->first->bytes[i]); puts(""); }`;
}

function eventOf({ time, name, level, scopes, constants, fields }, scopeOf) {
  const { 'span.id': id, bytes = 'NAN', error } = Object.fromEntries(fields.map(([field, , value]) => [field, value]));
  if (id === undefined)
    return `write_event(c, ${scopeOf(scopes)}, ${time}, &(event){${text(name)}, ${LEVELS.indexOf(level)}, ${listOf(constants)}, ${listOf(fields)}, ${constants.length}, ${fields.length}});`;
  const [, activity, step] = /(.*)\.(\w+)/.exec(name);
  return `push_span((gridlog_span){gridlog_activity_new(${scopeOf(scopes)}, ${text(activity)}), 0, SLOTS + ${id}},
    ${error ? 'FAILED' : step.toUpperCase()}, ${time}, ${bytes}, ${text(error ?? '')}); drain(c);`;
}

test('it writes the vectors byte for byte', async () => {
  const { activity, value, unit, window, began, time, spans } = vectors.summary;
  const summary = (
    scopeOf,
  ) => `gridlog_activity *a = gridlog_activity_with(${scopeOf([[]])}, ${text(activity)}, GRIDLOG_INFO, ${text(value)}, ${text(unit)});
    ${spans.map(([start, end, amount, failed]) => `{ static tally t; t.owner = a; add_span(&t, ${start}, ${end}, ${amount ?? 'NAN'}, ${failed}, ${began}); merge_tally(c, &t); }`).join('')}
    c->now.window = ${window}; write_summary(c, a, ${time});`;
  const statements = [
    ...vectors.frames.map((frame) =>
      frameOf(frame, (scopeOf) => frame.events.map((one) => eventOf(one, scopeOf)).join('\n')),
    ),
    frameOf(vectors.summary, summary),
    ...vectors.sketches.map(
      ({ micros }) =>
        `{ static tally t; char out[12 * BUCKETS]; ${micros.map((one) => `add_span(&t, 0, ${one}, NAN, 0, 0);`).join('')} puts(sketch_text(&t, out)); }`,
    ),
  ];
  const source = scratchFile('vectors.c', `#include "gridlog.c"\nint main(void) { ${statements.join('\n')} }`);
  expect(await outputOf([compile('vectors', [source])])).toBe(VECTOR_LINES);
});

test('C++ can use it, and its hot path neither allocates nor takes a lock', async () => {
  const log = scratchFile('plus.glog');
  const source = scratchFile(
    'plus.cc',
    `#include <cstdio>
    #include <pthread.h>
    #include "gridlog.h"
    static thread_local int calls;
    #define COUNTED(result, name, parameters, ...) extern "C" result __real_##name parameters; \\
      extern "C" result __wrap_##name parameters { calls++; return __real_##name(__VA_ARGS__); }
    COUNTED(void *, malloc, (size_t size), size)
    COUNTED(void *, calloc, (size_t count, size_t size), count, size)
    COUNTED(int, pthread_mutex_lock, (pthread_mutex_t *mutex), mutex)
    int main(int, char **words) {
      gridlog_options options{};
      options.to = words[1];
      gridlog *log = gridlog_open(&options);
      gridlog_activity *read = gridlog_activity_new(log, "read");
      int before = calls;
      for (int i = 0; i < 1000; i++) {
        gridlog_span span = gridlog_start(read);
        gridlog_field field = gridlog_text("file", "a");
        gridlog_event(log, GRIDLOG_INFO, "note", &field, 1);
        i % 2 ? gridlog_end(&span, GRIDLOG_NO_VALUE) : gridlog_fail(&span, "error");
      }
      std::printf("%d %d", before > 0, calls - before);
      return int(gridlog_close(log));
    }`,
  );
  const program = compile(
    'plus',
    [...CHECKED, source, library, '-Wl,--wrap=malloc,--wrap=calloc,--wrap=pthread_mutex_lock'],
    'c++',
  );
  for (const mode of ['summary', 'full'])
    expect(await outputOf([program, log], { env: { GRIDLOG_MODE: mode } })).toBe('1 0');
  expect((await readLog(log)).events.filter(({ name }) => name === 'note')).toHaveLength(2000);
});
