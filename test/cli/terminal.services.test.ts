import { repeat, span, textOf } from '../support/events.js';
import { CLI, startProgram } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

const GRIDLOG = `'${process.execPath}' '${CLI}'`;
const logOf = (count) => textOf(repeat(count, (i) => span(i, i + 0.5, 'io', {}, { bytes: i })).flat());

/** `script` gives the command a real terminal. */
const onTerminal = (command, env) =>
  startProgram(['script', '--quiet', '--return', '--command', command, '/dev/null'], {
    env: { PATH: process.env.PATH, TERM: 'xterm', ...env },
  });

test('there is colour on a terminal, unless NO_COLOR is set', async () => {
  const command = `${GRIDLOG} fit ${scratchFile('io.log', logOf(5))}`;
  const runs = await Promise.all(
    [onTerminal(command), onTerminal(command, { NO_COLOR: '1' }), onTerminal(`${command} | cat`)].map(
      ({ exited }) => exited,
    ),
  );
  expect(runs.map(({ stdout }) => [stdout.includes('io, 5 spans'), stdout.includes('\x1b')])).toEqual([
    [true, true],
    [true, false],
    [true, false],
  ]);
});

test('long work shows how far it is, and clears that before its results', async () => {
  const [log, gate] = [scratchFile('io.log', logOf(40_000)), scratchFile('gate')];
  // The work lasts as long as its reader keeps it waiting.
  const run = onTerminal(`${GRIDLOG} convert ${log} | { until [ -e ${gate} ]; do sleep 0.1; done; wc -l; }`);
  await eventually(() => expect(run.stdout).toMatch(/\rReading \[#+-+\] \d\d%, .* left/));
  await startProgram(['touch', gate]).exited;
  expect((await run.exited).stdout).toMatch(/\r +\r80000\r\n$/);
});
