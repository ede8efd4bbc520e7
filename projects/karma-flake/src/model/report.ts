import { z } from 'zod';
import { EVIDENCE } from './kinds';

/** Made from a spec's file, its full name and its rank among namesakes in that file. */
export type SpecId = string;

/** Used as the key of an object, where a built-in name would find something else. */
const key = z.string().refine((text) => !(text in Object.prototype), 'this name is reserved');

const specId = key;

const location = z.object({
  file: z.string().describe('Relative to the folder that the command was started in, with "/".'),
  line: z.number().int().optional(),
  column: z.number().int().optional(),
});

const specInfo = z.object({
  name: z.string().describe("Jasmine's full name."),
  file: z.string().optional(),
  line: z.number().int().optional(),
  titles: z.array(z.string()).optional().describe('Each describe title, then the spec title.'),
  hooked: z
    .array(z.object({ name: z.string(), at: location }))
    .optional()
    .describe('The describes around it that have a beforeAll or an afterAll.'),
});

const variable = z.object({
  name: z.string().describe('As the source has it.'),
  scope: z.enum(['describe', 'file', 'module', 'library']),
  declared: location,
});

const singleFinding = z.object({
  kind: key,
  evidence: z.enum(EVIDENCE),
  message: z.string(),
  specs: z.array(specId).describe('Who did it.'),
  affects: z.array(specId).describe('Whom it reached.'),
  fingerprint: z
    .string()
    .optional()
    .describe('Names the cause under any seed, and when lines move.'),
  scope: z
    .array(z.string())
    .optional()
    .describe('Spec files that use the stub. Tells apart stubs with one fingerprint.'),
  stub: z
    .string()
    .optional()
    .describe('Tells apart the stubs of one run: a token, and the describes around its users.'),
  count: z
    .number()
    .int()
    .optional()
    .describe('The keys that it stands for. With more than "parts" has, those are examples.'),
  subject: z.string().optional().describe('What was left behind: a path, a timer, a URL.'),
  change: z.object({ from: z.string(), to: z.string() }).optional(),
  site: location.optional().describe("The project's line that scheduled or wrote it."),
  call: location.optional().describe('The outermost line of the app that led to "site".'),
  calledFrom: location
    .optional()
    .describe('The line of a spec file that led to "site", if that lies in other code.'),
  variable: variable.optional().describe('The variable or field that holds the changed state.'),
  holder: variable
    .optional()
    .describe('If "variable" is a private field: the variable that leads to its object.'),
  suite: z
    .string()
    .optional()
    .describe('Set when a describe did it outside its specs; "specs" then holds its first spec.'),
  fix: z.string().optional(),
  rerun: z.boolean().optional().describe('It reached "affects" in a rerun in another order.'),
  doubtful: z
    .boolean()
    .optional()
    .describe('Only a settling trial could tell whether it is a leak, and none has.'),
  unasserted: z.boolean().optional().describe('Calls on a spy that no spec asserts on.'),
  brokeNothing: z
    .boolean()
    .optional()
    .describe('A hunt ran all its users directly after it, and none failed.'),
  fails: z.boolean().optional().describe('It fails the run.'),
  baselined: z.boolean().optional().describe('The baseline lists it.'),
  reachedFailure: z
    .boolean()
    .optional()
    .describe('It is in the baseline, and is shown because it reached a spec that failed.'),
  secondary: z
    .boolean()
    .optional()
    .describe("It did not come back with the baseline's leaks undone, and fails no run."),
});

const finding = singleFinding.extend({
  parts: z
    .array(singleFinding)
    .optional()
    .describe('Findings with one cure that this one sums up.'),
});

const result = z.object({
  spec: specId,
  status: z.enum(['passed', 'failed', 'flaky', 'skipped']),
  failure: z.string().optional().describe('The first failure message.'),
  stack: z
    .array(location.extend({ name: z.string() }))
    .optional()
    .describe("Of the first failure, without the test runner's own frames."),
  durationMs: z.number().optional(),
  expectations: z.number().int().optional().describe('How many ran.'),
  excluded: z.boolean().optional().describe('Skipped by a filter, a focus or a shard, not by xit.'),
  retryFailures: z.array(z.string()).optional().describe('The message of each retry that failed.'),
  suspects: z.array(specId).optional().describe('Likely culprits of a flaky spec, best first.'),
  quarantined: z.string().optional().describe('The reason why this spec may fail.'),
});

const abortReason = z.enum(['error', 'load', 'reload', 'hang', 'disconnect', 'stopped']);

const run = z.object({
  seed: z.string().nullable().describe('Null when the order was fixed.'),
  complete: z.boolean().describe('False after a crash, reload or abort.'),
  results: z.array(result).describe('In run order.'),
  findings: z.array(finding),
  browser: z.string().optional(),
  runner: z.string().optional().describe('"Vitest". Unset for Karma.'),
  worker: z.number().int().optional().describe("Numbers the workers of one of Vitest's runs."),
  timeZone: z.string().optional(),
  startedAt: z.string().optional(),
  shard: z.object({ index: z.number().int(), total: z.number().int() }).optional(),
  errors: z
    .array(z.object({ message: z.string(), after: specId.optional() }))
    .optional()
    .describe('Errors outside any spec, each with the last spec started before it.'),
  abort: z
    .object({
      reason: abortReason,
      message: z.string(),
      running: specId.optional().describe('The spec that had started and not ended.'),
    })
    .optional(),
  reversed: z.boolean().optional().describe("A hunt ran the seed's order backwards."),
  aimed: z.boolean().optional().describe('A hunt chose these few specs, to show a failure.'),
  stress: z.string().optional().describe('The condition that it ran under.'),
  project: z.string().optional().describe('Its name in the Angular or Nx workspace.'),
  command: z.array(z.string()).optional().describe('Runs the tests of "project" again.'),
  stale: z.string().optional().describe('Which sources had changed when the report was merged.'),
  notes: z.array(z.string()).optional().describe('What could not be watched, and the like.'),
  watched: z.array(z.string()).optional().describe('The kinds that a test run looked for.'),
  light: z.boolean().optional().describe('It was watched lightly, so it may lack findings.'),
  commit: z.string().optional(),
  uncommitted: z.string().optional().describe('A hash of the changes on top of the commit.'),
  failOnFlaky: z.boolean().optional(),
  resumed: z.number().int().optional().describe('Specs that ran in fresh pages after an abort.'),
  recovered: z.boolean().optional().describe('Retries made up for the abort and the errors.'),
});

const rate = z.object({ failed: z.number().int(), runs: z.number().int() });

const verdict = z.object({
  spec: specId,
  verdict: z.enum(['victim', 'brittle', 'nondeterministic', 'broken', 'unexplained']),
  culprits: z.array(specId),
  confirmed: z.boolean().optional().describe('The answer held in all its repeats.'),
  order: z
    .array(specId)
    .optional()
    .describe(
      'The shortest known order that shows it; for "brittle", the one that passes. A long one with no culprit is left out.',
    ),
  failure: z.string().optional().describe('If it fails alone, what it says then.'),
  aborts: abortReason.optional().describe('The spec ends the whole run, in this way.'),
  lingerMs: z.number().optional().describe('How long to wait after the order for it to show.'),
  site: location.optional().describe('The line that scheduled what ends the run.'),
  rate: rate.optional().describe('Over fresh pages with one and the same order.'),
  suite: z.string().optional().describe("The culprit is this describe's beforeAll or afterAll."),
  proofs: z
    .array(finding)
    .optional()
    .describe('With only these undone, a victim passes. Given only these, a brittle spec passes.'),
  lines: z
    .array(location)
    .optional()
    .describe(
      "The culprit's lines. With only these skipped, a victim passes and a brittle spec fails.",
    ),
  leadsTo: location
    .optional()
    .describe('The line that "lines" lead to. Skipping it is enough too.'),
  fix: z.string().optional().describe('What to do, if no proof says so.'),
  patch: z.string().optional().describe('The edit that "karma-flake fix" would try, as a diff.'),
  note: z.string().optional().describe('What kept the state from being seen.'),
  suspects: z.array(specId).optional().describe('Likely culprits that are not confirmed.'),
  files: z
    .array(z.string())
    .optional()
    .describe('Loading these spec files makes it fail; for "brittle", pass.'),
  stress: z
    .array(rate.extend({ condition: z.string() }))
    .optional()
    .describe('The conditions that break it, such as "tz=Asia/Tokyo".'),
  reason: z
    .enum([
      'stopped',
      'fails-alone',
      'not-reproduced',
      'load',
      'many-culprits',
      'no-result-alone',
      'changing-titles',
      'same-titles',
    ])
    .optional()
    .describe('Why it is "unexplained".'),
  tried: z
    .array(z.enum(['alone', 'suspects', 'describe', 'rest', 'repeat', 'orders', 'files', 'stress']))
    .optional(),
  trials: z.number().int().optional().describe('Pages that it was tested in, shared ones too.'),
  project: z.string().optional().describe('Set when the report covers several projects.'),
});

const coverage = z.object({
  changes: z
    .number()
    .int()
    .describe('Distinct changes that specs leave, of state that others use.'),
  tried: z.number().int().describe('Those that were run directly before all their users.'),
  unseen: z.number().int().describe('Specs that could not be run with their changes put back.'),
  shard: run.shape.shard,
  project: z.string().optional(),
});

export const reportSchema = z.object({
  version: z.literal(1),
  specs: z.record(specId, specInfo),
  runs: z.array(run).describe('One per project, browser, worker, shard or order tried.'),
  verdicts: z.array(verdict),
  coverage: z.array(coverage).optional().describe('Of the aimed orders, by project and shard.'),
  command: z.array(z.string()).optional().describe('The test command, word by word.'),
  staleQuarantine: z
    .array(z.string())
    .optional()
    .describe('Quarantine entries to look at, in words.'),
  baseline: z.string().optional().describe('The baseline file that the config names.'),
});

export type Location = z.infer<typeof location>;
export type SpecInfo = z.infer<typeof specInfo>;
export type Finding = z.infer<typeof finding>;
export type Result = z.infer<typeof result>;
export type Run = z.infer<typeof run>;
export type Abort = NonNullable<Run['abort']>;
export type Shard = NonNullable<Run['shard']>;
export type Coverage = z.infer<typeof coverage>;
export type Report = z.infer<typeof reportSchema>;
export type Verdict = Report['verdicts'][number];

/** A flaky spec failed too, in the run itself. */
export function hasFailed({ status }: Pick<Result, 'status'>): boolean {
  return status === 'failed' || status === 'flaky';
}

/** karma-jasmine puts the same line above every error outside a spec. */
export function withoutAfterAllHeading(error: string): string {
  return error.replace(/^An error was thrown in afterAll\s+/, '');
}
