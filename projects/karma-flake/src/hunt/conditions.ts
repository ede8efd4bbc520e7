import { STRESS_KINDS, type Stress, type StressKind } from '../model/stress';

const LOCAL_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d)?$/;

const ACCEPTS: Record<StressKind, (value: string) => boolean> = {
  timers: (seed) => seed !== '',
  random: (seed) => seed !== '',
  cpu: (factor) => Number(factor) > 1 && Number(factor) <= 100,
  tz: isTimeZone,
  date: (time) =>
    LOCAL_TIME.test(time) && (new Date(`${time}Z`).toJSON()?.startsWith(time) ?? false),
};

/** What a bare kind stands for. */
export function usualConditions(kind: StressKind, today: Date, newSeed: () => string): Stress[] {
  const year = today.getFullYear();
  const values: Record<StressKind, () => string[]> = {
    timers: () => [newSeed()],
    cpu: () => ['4'],
    // Far ahead of UTC and far behind it: at any hour, one of them is on another day.
    tz: () => ['Pacific/Kiritimati', 'Pacific/Pago_Pago'],
    date: () => [
      // Late on a 31st between two shorter months, and then across the new year's midnight.
      `${today.getMonth() < 3 ? year : year + 1}-03-31T23:40`,
      `${year}-12-31T23:59:30`,
    ],
    random: () => [newSeed(), newSeed()],
  };
  return values[kind]().map((value) => ({ kind, value }));
}

/** Reads `kind` or `kind=value`; undefined if it is neither. */
export function parseCondition(text: string): { kind: StressKind; value?: string } | undefined {
  const [name, ...rest] = text.split('=');
  const kind = STRESS_KINDS.find((each) => each === name);
  if (!kind) return undefined;
  if (rest.length === 0) return { kind };
  const value = rest.join('=');
  return ACCEPTS[kind](value) ? { kind, value } : undefined;
}

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}
