import { limitedTo } from '../../archive/database.js';
import { Explainer } from '../../server/explainer.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** Fires an alert each second for ten minutes, where a look takes `lookMs`. */
async function storm(lookMs, firstMs = lookMs) {
  const [explained, seen] = [new Set(), { busyMs: 0 }];
  const ask = async () => {
    const ms = seen.busyMs === 0 ? firstMs : lookMs;
    await new Promise((resolve) => setTimeout(resolve, ms));
    seen.busyMs += ms;
    return JSON.stringify({ findings: [{ message: 'found' }] });
  };
  const explainer = new Explainer({ ask }, { order: async ([{ id }]) => void explained.add(id) });
  for (let id = 0; id < 600; id++) {
    explainer.note({ change: 'firing', alert: { id: String(id), series: { kind: 'span' } } });
    await jest.advanceTimersByTimeAsync(1000);
  }
  explainer.close();
  return { explained: explained.size, share: seen.busyMs / 600_000 };
}

test('where looks are quick, every alert gets its finding', async () => {
  expect((await storm(20)).explained).toBe(600);
});

test('where they are slow, they go on, and take about a tenth of the time', async () => {
  expect((await storm(2000)).share).toBeCloseTo(0.1, 1);
});

test('one look that a busy host holds up costs later alerts only a short pause', async () => {
  expect((await storm(20, 30_000)).explained).toBeGreaterThan(550);
});

test('a look that has had its time asks the archive no more', async () => {
  const archive = limitedTo(3000, { select: async (sql) => [sql] });
  await jest.advanceTimersByTimeAsync(2999);
  expect(await archive.select('first')).toEqual(['first']);
  await jest.advanceTimersByTimeAsync(1);
  await expect(archive.select('second')).rejects.toThrow('too long');
});
