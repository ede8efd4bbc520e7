import { resolve } from 'node:path';
import { inspect } from 'node:util';
import { z } from 'zod';
import { parseDuration } from '../model/duration';
import { FlakeError } from '../model/flake-error';
import { DEEP_KINDS, KINDS, MODES, type Kind, type Mode } from '../model/kinds';
import {
  CONSOLE_METHODS,
  DEFAULT_BASELINE,
  DEFAULT_DIR,
  DEFAULT_QUARANTINE,
  type Settings,
} from '../model/options';

// Each schema's error says what is accepted; `check` adds the option's name and the value.
const oneOf = <T extends string>(values: readonly [T, ...T[]]): z.ZodType<T> =>
  z.enum(values, { error: values.map((value) => `'${value}'`).join(', ') });
const whole = (least: number): z.ZodInt => {
  const error = `a whole number from ${least}`;
  return z.int({ error }).min(least, { error });
};
const only = <T extends z.ZodRawShape>(shape: T): z.ZodObject<T, z.core.$strict> =>
  z.strictObject(shape, {
    error: ({ code }) =>
      `${code === 'unrecognized_keys' ? '' : 'an object with '}${Object.keys(shape).join(', ')}`,
  });

const mode = oneOf(MODES);
const path = z.string({ error: 'a path' }).min(1, { error: 'a path' });
const flag = z.boolean({ error: 'true, false' });
const pattern = z
  .union([z.string(), z.instanceof(RegExp)], { error: 'text or a RegExp' })
  .optional();
const TIME = "true, false, or a time such as '90s' or '3m'";
const timeLimit = z
  .union([z.boolean(), z.string(), z.number()], { error: TIME })
  .refine((value) => typeof value === 'boolean' || parseDuration(String(value)), { error: TIME });
const SWITCHES: Record<string, boolean> = { true: true, false: false, 0: false };
const asList = (value: unknown): unknown => (typeof value === 'string' ? [value] : value);

const ignoreRule = only({
  kind: z
    .preprocess(asList, z.array(oneOf(KINDS), { error: 'a kind or a list of kinds' }))
    .optional(),
  spec: pattern,
  path: pattern,
  stack: pattern,
  message: pattern,
  reason: z.string({ error: 'text' }).optional(),
}).refine(
  (rule) =>
    Object.entries(rule).some(([field, value]) => field !== 'reason' && value !== undefined),
  {
    error: 'a rule with at least one of kind, spec, path, stack, message',
  },
);

const modePerKind = only(
  Object.fromEntries(['default', ...KINDS].map((kind) => [kind, mode.optional()])),
);

export const optionsSchema = only({
  // Checked apart, so that a mistake in either form gets the words for that form.
  mode: z.unknown().default('warn'),
  seed: z
    .union([z.string().min(1, { error: 'text or a number' }), z.number()], {
      error: 'text or a number',
    })
    .optional(),
  dir: path.default(DEFAULT_DIR),
  ignore: z.array(ignoreRule, { error: 'a list of rules' }).default([]),
  baseline: path.default(DEFAULT_BASELINE),
  cleanup: flag.default(false),
  settle: timeLimit.optional(),
  explain: timeLimit.default(true),
  console: z
    .array(oneOf(CONSOLE_METHODS), { error: 'a list of console methods' })
    .default(['error', 'warn']),
  maxObjects: whole(1).default(2000),
  retries: whole(0).default(0),
  maxRetriedSpecs: whole(1).default(20),
  failOnFlaky: flag.default(false),
  quarantine: path.default(DEFAULT_QUARANTINE),
  history: whole(0).default(500),
  showAll: flag.default(false),
});

/** Checks the `flake` options, and lets the environment override them. */
export function readOptions(given: unknown, env: NodeJS.ProcessEnv, root: string): Settings {
  const { mode: givenMode, seed, ...options } = check(optionsSchema, given ?? {}, 'flake');
  const configured =
    typeof givenMode === 'object'
      ? check(modePerKind, givenMode, 'flake.mode')
      : { default: check(mode, givenMode, 'flake.mode') };
  const { KARMA_FLAKE_MODE, KARMA_FLAKE_SEED, KARMA_FLAKE_DIR, KARMA_FLAKE_RETRIES } = env;
  const forced = KARMA_FLAKE_MODE ? check(mode, KARMA_FLAKE_MODE, 'KARMA_FLAKE_MODE') : undefined;
  const modeOf = (kind: Kind): Mode => {
    // Promises are costly to watch, and a kind that is switched off by name stays off.
    const own = configured[kind] ?? (kind === 'promise' ? 'off' : undefined);
    return own === 'off' ? own : (forced ?? own ?? configured['default'] ?? 'warn');
  };
  const retries = KARMA_FLAKE_RETRIES?.trim();
  const fromVariable = <T>(name: string, schema: z.ZodType<T>): T | undefined => {
    const text = env[name]?.trim();
    return text ? check(schema, SWITCHES[text] ?? text, name) : undefined;
  };
  const modes = Object.fromEntries(KINDS.map((kind) => [kind, modeOf(kind)])) as Settings['modes'];
  const isDeep =
    Boolean(fromVariable('KARMA_FLAKE_DEEP', flag) || options.settle || options.cleanup) ||
    Object.values(modes).includes('fail');
  const isWatched = (kind: Kind): boolean =>
    modes[kind] !== 'off' && (isDeep || !DEEP_KINDS.includes(kind) || kind in configured);
  return {
    ...options,
    explain: inMilliseconds(fromVariable('KARMA_FLAKE_EXPLAIN', timeLimit) ?? options.explain),
    settle: inMilliseconds(options.settle ?? isDeep),
    root,
    modes,
    isDeep,
    watched: KINDS.filter(isWatched),
    seed: KARMA_FLAKE_SEED?.trim() || seed?.toString(),
    retries: retries
      ? check(whole(0), /^\d+$/.test(retries) ? Number(retries) : retries, 'KARMA_FLAKE_RETRIES')
      : options.retries,
    dir: resolve(root, KARMA_FLAKE_DIR || options.dir),
    baseline: resolve(root, options.baseline),
    quarantine: resolve(root, options.quarantine),
  };
}

function inMilliseconds(limit: boolean | string | number): boolean | number {
  return typeof limit === 'boolean' ? limit : (parseDuration(String(limit)) ?? true);
}

function check<T>(schema: z.ZodType<T>, value: unknown, name: string): T {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const where =
    name +
    issue.path
      .map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`))
      .join('');
  const problem =
    issue.code === 'unrecognized_keys'
      ? `unknown option ${where}.${issue.keys[0]}`
      : `${where} cannot be ${inspect(issue.input, { breakLength: Infinity })}`;
  throw new FlakeError(`${problem}. Accepted: ${issue.message}.`);
}
