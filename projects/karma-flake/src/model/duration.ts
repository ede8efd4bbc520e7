const UNIT_MS: Record<string, number> = { '': 1000, s: 1000, m: 60_000, h: 3_600_000 };

/** Node and browsers fire a timer at once if its delay is longer than this. */
export const MAX_TIMER_MS: number = 2 ** 31 - 1;

/** Reads `90s`, `10m`, `1h`, or a number of seconds. Undefined for anything else, and for zero. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([smh]?)$/.exec(text) ?? [];
  const ms = Number(amount) * (UNIT_MS[unit] ?? NaN);
  return ms > 0 ? Math.min(ms, MAX_TIMER_MS) : undefined;
}
