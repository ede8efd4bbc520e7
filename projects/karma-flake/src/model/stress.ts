export const STRESS_KINDS = ['timers', 'cpu', 'tz', 'date', 'random'] as const;

export type StressKind = (typeof STRESS_KINDS)[number];

/** A condition that a trial's page runs under. Users and reports write it as `kind=value`. */
export interface Stress {
  kind: StressKind;
  /** A seed for `timers` and `random`, a slowdown factor, a time zone, or a local date and time. */
  value: string;
}

export function stressName({ kind, value }: Stress): string {
  return `${kind}=${value}`;
}

/** Whether it is set from outside the page. */
export function needsDevTools({ kind }: Stress): boolean {
  return kind === 'tz' || kind === 'cpu';
}
