import { InvalidArgumentError, type Command } from 'commander';
import { parseCondition, usualConditions } from '../../hunt/conditions';
import { FlakeError } from '../../model/flake-error';
import { STRESS_KINDS, type Stress } from '../../model/stress';
import { HUNT_ERRORS } from '../../workspace/hunt-errors';
const UNIT_MS: Record<string, number> = { '': 1000, s: 1000, m: 60_000, h: 3_600_000 };
/** Past this, `setTimeout` fires at once. */
export const LONGEST_WAIT_MS = 2 ** 31 - 1;

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError(HUNT_ERRORS.notACount);
  return Number(text);
}

export function durationMs(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([smh]?)$/.exec(text) ?? [];
  const ms = Number(amount) * (UNIT_MS[unit] ?? NaN);
  if (!(ms > 0)) throw new InvalidArgumentError(HUNT_ERRORS.notADuration);
  return Math.min(ms, LONGEST_WAIT_MS);
}

/** Five digits, like Jasmine's own. */
export function newSeed(): string {
  return String(Math.floor(Math.random() * 100_000)).padStart(5, '0');
}

/** Reads `timers,tz=Asia/Tokyo`. A bare `--stress` gives `true`, which stands for every kind. */
export function conditions(list: string | true): Stress[] {
  return (list === true ? STRESS_KINDS : list.split(',')).flatMap((text) => {
    const { kind, value } = parseCondition(text.trim()) ?? {};
    if (!kind) throw new FlakeError(HUNT_ERRORS.notACondition(text));
    return value === undefined ? usualConditions(kind, new Date(), newSeed) : [{ kind, value }];
  });
}

/** At most one file, and what follows `--`. */
export function splitArguments(command: Command): { file?: string; testArgs: string[] } {
  const { own, testArgs = [] } = splitAtDashes(command.args);
  const [file, extra] = own;
  if (extra !== undefined) throw new FlakeError(HUNT_ERRORS.extraArgument(extra));
  return { file, testArgs };
}

/** Commander joins what follows `--` to the command's own arguments. Unset with no `--`. */
export function splitAtDashes(args: string[]): { own: string[]; testArgs: string[] | undefined } {
  const dashes = process.argv.indexOf('--');
  const testArgs = dashes < 0 ? undefined : process.argv.slice(dashes + 1);
  return { own: args.slice(0, args.length - (testArgs?.length ?? 0)), testArgs };
}
