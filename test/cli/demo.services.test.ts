import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { startGridlog } from '../support/processes.js';
import { eventually, scratchFolder } from '../support/scratch.js';

test('the demo charts four stages, alerts on the one that it slows, and leaves nothing behind', async () => {
  const temporary = scratchFolder();
  const demo = startGridlog(['demo', '--listen', '0', '--http', '0'], { env: { ...process.env, TMPDIR: temporary } });
  const page = await eventually(() => /http:\S+/.exec(demo.stdout)?.[0] ?? false);
  await eventually(async () => {
    const { activities } = await (await fetch(`${page}page/activity`)).json();
    expect(activities.sort()).toEqual(['disk.read', 'disk.write', 'network.read', 'network.write']);
  });
  await eventually(() => demo.stdout.includes('ALERT'), 120);
  expect(demo.stdout).toMatch(/Slowing the receiver's disk.*\n.*ALERT +disk\.write on .*\(receiver\)/);

  const running = () =>
    execFileSync('ps', ['-eww', '-o', 'args'], { encoding: 'utf8' })
      .split('\n')
      .filter((line) => line.includes(temporary));
  expect(running()).toHaveLength(2);
  expect(await demo.stop('SIGINT')).toMatchObject({ status: 0, stderr: '' });
  expect([running(), readdirSync(temporary)]).toEqual([[], []]);
}, 180_000);
