import { cpuSchedule, transferSchedule, type Schedule } from '../../bench/testbed/schedule.js';

const SEEDS = Array.from({ length: 50 }, (_, index) => 1000 + index);

const range = (numbers: number[]) => [Math.min(...numbers), Math.max(...numbers)];
const pauses = ({ injections }: Schedule<string>) =>
  injections.slice(1).map(({ at }, before) => at - injections[before].at - injections[before].seconds);

test.each([transferSchedule, cpuSchedule])('%p depends on the seed alone', (schedule) => {
  expect(schedule(1000)).toEqual(schedule(1000));
  expect(new Set(SEEDS.map((seed) => JSON.stringify(schedule(seed)))).size).toBe(SEEDS.length);
});

test('a transfer run is quiet at first, has ten faults of five kinds, and ends with the lasting one', () => {
  for (const { injections, seconds } of SEEDS.map(transferSchedule)) {
    const faults = injections.map(({ name }) => name).filter((name) => name !== 'weak network');
    expect([injections[0].at, faults.length, new Set(faults).size]).toEqual([90, 10, 5]);
    expect(injections.at(-1)).toEqual({ name: 'capacity falls to 55%', at: seconds - 40, seconds: 40 });
  }
});

test('order, lengths and pauses vary within their bounds', () => {
  const schedules = SEEDS.map(transferSchedule);
  const passing = schedules.flatMap(({ injections }) => injections.slice(0, -1));
  expect(new Set(schedules.map(({ injections }) => injections[0].name)).size).toBe(5);
  expect(range(schedules.map(({ injections }) => injections.length))).toEqual([12, 13]);
  expect(range(passing.map(({ seconds }) => seconds))).toEqual([15, 30]);
  expect(range(schedules.flatMap(pauses))).toEqual([35, 55]);
});

test('a CPU run has six faults, and goes on long enough for the last to be raised', () => {
  for (const { injections, seconds } of SEEDS.map(cpuSchedule)) {
    expect(injections).toHaveLength(6);
    expect(seconds - injections[5].at - injections[5].seconds).toBeGreaterThanOrEqual(25);
  }
  expect(range(SEEDS.map(cpuSchedule).flatMap(pauses))).toEqual([25, 40]);
});
