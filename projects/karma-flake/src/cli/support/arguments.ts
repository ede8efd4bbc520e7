import { InvalidArgumentError, type Command } from 'commander';
import { parseCondition, usualConditions } from '../../hunt/conditions';
import { parseDuration } from '../../model/duration';
import { FlakeError } from '../../model/flake-error';
import type { Shard } from '../../model/report';
import { STRESS_KINDS, type Stress } from '../../model/stress';
import { printable } from '../../model/text';

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text))
    throw new InvalidArgumentError('Give a whole number from 1 to 999999.');
  return Number(text);
}

export function durationMs(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw new InvalidArgumentError('Give a time such as 90s, 10m or 1h.');
  return ms;
}

/** Reads `2/4`. */
export function shardOf(text: string): Shard {
  const [number = 0, total = 0] = /^(\d{1,4})\/(\d{1,4})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (number < 1 || number > total)
    throw new InvalidArgumentError('Give a share such as 2/4: the second of four.');
  return { index: number - 1, total };
}

/** Five digits, like Jasmine's own. */
export function newSeed(): string {
  return String(Math.floor(Math.random() * 100_000)).padStart(5, '0');
}

/** Reads `timers,tz=Asia/Tokyo`. A bare `--stress` gives `true`, which stands for every kind. */
export function conditions(list: string | true): Stress[] {
  return (list === true ? STRESS_KINDS : list.split(',')).flatMap((text) => {
    const { kind, value } = parseCondition(text.trim()) ?? {};
    if (!kind) {
      throw new FlakeError(
        `"${printable(text)}" is not a stress condition. Give timers, cpu, tz, date or random, ` +
          'alone or with a value: timers=SEED, cpu=4, tz=Asia/Tokyo, date=2030-01-31T23:40, random=SEED.',
      );
    }
    return value === undefined ? usualConditions(kind, new Date(), newSeed) : [{ kind, value }];
  });
}

/** At most one file, and what follows `--`. */
export function splitArguments(command: Command): { file?: string; testArgs: string[] } {
  const { own, testArgs = [] } = splitAtDashes(command.args);
  const [file, extra] = own;
  if (extra === undefined) return { file, testArgs };
  throw new FlakeError(
    `Unexpected argument "${printable(extra)}". Arguments for ng test go after --.`,
  );
}

/** Commander joins what follows `--` to the command's own arguments. Unset with no `--`. */
export function splitAtDashes(args: string[]): { own: string[]; testArgs: string[] | undefined } {
  const dashes = process.argv.indexOf('--');
  const testArgs = dashes < 0 ? undefined : process.argv.slice(dashes + 1);
  return { own: args.slice(0, args.length - (testArgs?.length ?? 0)), testArgs };
}
