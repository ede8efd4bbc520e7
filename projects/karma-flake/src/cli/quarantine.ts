import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import type * as Karma from 'karma';
import { compact, once, uniq } from 'lodash';
import { passesInARow } from '../findings/history';
import { entryMatcher, hasExpired, reviewQuarantine } from '../findings/quarantine';
import { loadProjectConfig, type ConfigBuilder } from '../karma/launcher/project-config';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_QUARANTINE } from '../model/options';
import { expirySchema, type QuarantineEntry } from '../model/quarantine';
import { listed } from '../model/quote';
import type { Report, SpecInfo } from '../model/report';
import { shortPath } from '../model/shell';
import { count, printable, specTitle } from '../model/text';
import { staleEntryAdvice } from '../report/retries';
import { readHistory } from '../store/history';
import { addEntry, readQuarantine, removeEntry, updateEntry } from '../store/quarantine';
import { readLastReport } from '../store/reports';
import { findTargets, targetOfFile, type Target } from '../workspace/targets';
import { dirOption } from './support/report-files';
import { ambiguousName, findByName, findSpec } from '../findings/spec-names';
import { onlyKarma } from './support/runners';

interface QuarantineOptions {
  dir: string;
  file?: string;
}

const SPEC_HELP = "a spec's id, its whole name, or a part of its name";

const DAY_MS = 86_400_000;

export function addQuarantineCommand(program: Command): void {
  const quarantine = program
    .command('quarantine')
    .description('keep the list of specs that may fail');
  quarantine
    .command('add')
    .description('let a spec of the last report fail, or change its entry')
    .argument('<spec>', SPEC_HELP)
    .option('--reason <text>', 'why it may fail; a new entry needs one')
    .option('--expires <date>', 'the last day, such as 2027-03-31, or a time from now: 30d, 2w')
    .action(add);
  quarantine
    .command('remove')
    .description("remove a spec's entry")
    .argument('<spec>', SPEC_HELP)
    .action(remove);
  quarantine
    .command('list')
    .description('print the entries, and point out those that need attention')
    .action(list);
  for (const command of quarantine.commands) {
    const help = `the list (default: the one that the Karma config names, or ${DEFAULT_QUARANTINE})`;
    command.addOption(new Option('--file <file>', help)).addOption(dirOption());
  }
}

async function add(
  wanted: string,
  options: QuarantineOptions & { reason?: string; expires?: string },
): Promise<void> {
  const reason = options.reason?.trim() || undefined;
  const expires = options.expires === undefined ? undefined : futureExpiry(options.expires);
  const specs = readLastReport(options.dir)?.specs;
  if (!specs) {
    throw new FlakeError(
      `There is no report in ${printable(options.dir)} to find the spec in. Run the tests first, ` +
        'or name the folder of their report with --dir.',
    );
  }
  const id = findSpec(wanted, specs, 'the last report');
  const spec = specs[id] as SpecInfo;
  const [file = DEFAULT_QUARANTINE, ...others] = await listFiles(options, spec);
  if (others.length > 0) {
    const lists = listed([file, ...others].map(shortPath));
    throw new FlakeError(`The projects have different lists. Choose one with --file:${lists}`);
  }

  const entries = readQuarantine(file);
  const match = entryMatcher(specs);
  const index = entries.findIndex((entry) => match(entry).ids.includes(id));
  const old = entries[index];
  const entry: QuarantineEntry = {
    ...(old ?? { spec: specTitle(spec), file: spec.file }),
    reason: reason ?? old?.reason ?? '',
    expires: expires ?? old?.expires,
  };
  if (entry.reason === '') throw new FlakeError('Say why the spec may fail: --reason "…"');
  if (hasExpired(entry, new Date())) {
    throw new FlakeError(`The spec's entry expired on ${entry.expires}. Extend it with --expires.`);
  }
  if (old) updateEntry(file, index, { reason, expires });
  else addEntry(file, entry);

  const covered = match(entry).ids.length;
  const note = covered > 1 ? `It covers all ${covered} specs of that name.` : undefined;
  print([`${old ? 'Updated in' : 'Added to'} ${shortPath(file)}:`, ...entryLines(entry, note)]);
}

async function remove(wanted: string, options: QuarantineOptions): Promise<void> {
  const files = await listFiles(options);
  const all = files.flatMap((file) =>
    readQuarantine(file).map((entry, index) => ({ file, entry, index })),
  );
  const byName = findByName(wanted, all, ({ entry }) => [
    { name: entry.spec },
    { name: label(entry) },
  ]);
  // An entry may be of a spec that no longer exists, so the report is needed only for an id.
  const specs = byName.length > 0 ? {} : (readLastReport(options.dir)?.specs ?? {});
  const match = entryMatcher(specs);
  const byId = all.filter(({ entry }) => match(entry).ids.includes(wanted));

  const candidates = uniq(byName.map(({ entry }) => label(entry)));
  if (candidates.length > 1)
    throw ambiguousName(wanted, candidates, 'one of these lines in quotes');
  const found = [...byName, ...byId];
  if (found.length === 0) {
    const lists = files.map(shortPath).join(' or ');
    throw new FlakeError(
      printable(
        `No entry in ${lists} matches "${wanted}". See them with: npx karma-flake quarantine list`,
      ),
    );
  }
  // From the end, so that the other indexes stay right.
  for (const { file, entry, index } of found.reverse()) {
    removeEntry(file, index);
    print([`Removed from ${shortPath(file)}:`, ...entryLines(entry)]);
  }
}

async function list(options: QuarantineOptions): Promise<void> {
  const noReport: Report = { version: 1, specs: {}, runs: [], verdicts: [] };
  const report = readLastReport(options.dir) ?? noReport;
  const passes = once(() => passesInARow(Object.keys(report.specs), readHistory(options.dir).runs));
  for (const file of await listFiles(options)) {
    const entries = readQuarantine(file);
    const stale = reviewQuarantine(entries, {
      report,
      root: process.cwd(),
      now: new Date(),
      passesInARow: (spec) => passes().get(spec) ?? 0,
    });
    const advice = new Map(stale.map((one) => [one.entry, `It ${staleEntryAdvice(one)}`]));
    print([
      `${shortPath(file)} lists ${count(entries.length, 'spec')}.`,
      ...entries.flatMap((entry) => entryLines(entry, advice.get(entry))),
    ]);
  }
}

function futureExpiry(typed: string): string {
  const [, amount, unit] = /^(\d{1,4})([dw])$/.exec(typed) ?? [];
  if (unit) {
    const days = Number(amount) * (unit === 'w' ? 7 : 1);
    return new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10);
  }
  const { data: expires, error } = expirySchema.safeParse(typed);
  if (!expires) throw new FlakeError(printable(`--expires ${error?.issues[0]?.message}.`));
  if (hasExpired({ expires }, new Date()))
    throw new FlakeError(`--expires ${expires} has passed. Give a later day.`);
  return expires;
}

/** The lists that test runs in this folder use. With a spec, only that of the spec's project. */
async function listFiles({ file }: QuarantineOptions, spec?: SpecInfo): Promise<string[]> {
  if (file !== undefined) return [file];
  let targets: Target[];
  try {
    targets = findTargets([]);
  } catch (error) {
    // No project was found here, so there is no config to ask.
    if (error instanceof FlakeError) return [DEFAULT_QUARANTINE];
    throw error;
  }
  const own = targetOfFile(targets, spec?.file);
  const files: string[] = [];
  for (const target of onlyKarma(own ? [own] : targets, 'a quarantine list')) {
    files.push(resolve((await listNamedBy(target)) ?? DEFAULT_QUARANTINE));
  }
  return uniq(files);
}

/** Runs the Karma config, since the name may be computed or come from a shared config. */
async function listNamedBy({ config, workspace }: Target): Promise<string | undefined> {
  if (config === undefined) return undefined;
  try {
    const karma = createRequire(join(workspace, 'package.json'))('karma') as typeof Karma;
    const settings = (await karma.config.parseConfig(
      null,
      {},
      { promiseConfig: true },
    )) as unknown as ConfigBuilder;
    await loadProjectConfig(settings, { config, workspace, window: 'as-configured' });
    return settings.flake?.quarantine;
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    console.error(
      `karma-flake: ${cause}\nUsing ${DEFAULT_QUARANTINE}. Name another list with --file.`,
    );
    return undefined;
  }
}

function label({ spec, file }: QuarantineEntry): string {
  return compact([spec, file]).join('   ');
}

function entryLines(entry: QuarantineEntry, note?: string): string[] {
  const details = compact([entry.reason, entry.expires && `until ${entry.expires}`, note]);
  return [`  ${label(entry)}`, ...details.map((line) => `      ${line}`)];
}

function print(lines: readonly string[]): void {
  console.log(lines.map(printable).join('\n'));
}
