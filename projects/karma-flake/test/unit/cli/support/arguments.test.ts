import { describe, expect, it } from 'vitest';
import { conditions, durationMs } from '../../../../src/cli/support/arguments';

describe('option values', () => {
  it('reads times', () => {
    expect(['90', '1.5m', '2h'].map(durationMs)).toEqual([90_000, 90_000, 7_200_000]);
    for (const text of ['', '0', '-1s', '5 days']) expect(() => durationMs(text)).toThrow('90s');
  });

  it('reads conditions', () => {
    expect(conditions('tz=Asia/Tokyo, cpu')).toEqual([
      { kind: 'tz', value: 'Asia/Tokyo' },
      { kind: 'cpu', value: '4' },
    ]);
    expect(new Set(conditions(true).map(({ kind }) => kind)).size).toBe(5);
  });

  it.each(['slow', 'tz=Mars/Base', 'cpu=0', 'date=2030-02-31T10:00', 'date=tomorrow', 'random='])(
    'refuses the condition %s',
    (text) => expect(() => conditions(text)).toThrow(`"${text}" is not a stress condition`),
  );
});
