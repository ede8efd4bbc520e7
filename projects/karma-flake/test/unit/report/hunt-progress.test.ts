import { afterEach, expect, it, vi } from 'vitest';
import { Progress } from '../../../src/report/hunt-progress';

afterEach(() => void vi.useRealTimers());

function written(isLive: boolean, columns = 80) {
  vi.useFakeTimers();
  const writes: string[] = [];
  const specs = { a: { name: 'clears\u001b[2J the screen' } };
  const progress = new Progress({ columns, write: (text) => writes.push(text) }, specs, isLive);
  progress.onEvent({ type: 'progress', phase: 'find', done: 0, total: 4 });
  vi.advanceTimersByTime(30_000);
  progress.onEvent({ type: 'trial' });
  progress.onEvent({ type: 'verdict', verdict: { spec: 'a', verdict: 'victim', culprits: [] } });
  progress.onEvent({ type: 'verdict', verdict: { spec: 'a', verdict: 'broken', culprits: [] } });
  progress.onEvent({ type: 'progress', phase: 'find', done: 1, total: 4 });
  return writes;
}

it('estimates the time left on a terminal, within its width', () => {
  expect(written(true).at(-1)).toBe(
    '\r\u001b[KTrying orders 1/4 · 30s · 1 trial · about 1m 30s left',
  );
  expect(written(true, 10).at(-1)).toBe('\r\u001b[KTrying or');
});

it('prints only whole lines elsewhere, at least every 10 s, with names as text', () => {
  expect(written(false)).toEqual([
    'Trying orders: 4\n',
    ...[9, 18, 27].map((seconds) => `  Trying orders 0/4, ${seconds}s\n`),
    '  victim: clears\\u001b[2J the screen\n',
  ]);
});
