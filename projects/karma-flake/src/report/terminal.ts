import { createColors } from 'picocolors';
import { countBy } from 'lodash';
import { type Finding, type Report, type Run, type SpecId, hasFailed } from '../model/report';
import { isHidden, rankFindings } from '../findings/ranking';
import { seedCommand } from '../model/shell';
import { count, place, printable, specTitle } from '../model/text';
import { titleOf, tokenOf } from '../findings/wording';

/** The summary fits one screen: findings in full, then one a line, then only their number. */
const FULL_LINES = 27;
const SHORT_LINES = 7;
const MAX_NOTES = 3;
const MAX_WIDTH = 170;

type Colors = ReturnType<typeof createColors>;

export interface TerminalOptions {
  colors: boolean;
  /** Name the browser: there is more than one. */
  showBrowser?: boolean;
}

/** The seed, and the command that runs the same order again. */
export function seedLine(
  { seed, browser }: Pick<Run, 'seed' | 'browser'>,
  command: readonly string[],
  options: TerminalOptions,
): string {
  const colors = createColors(options.colors);
  const name =
    colors.bold('karma-flake') + (options.showBrowser && browser ? `  ${printable(browser)}` : '');
  if (seed === null) return `${name}  the order was fixed (random: false), so there is no seed`;
  const again = seedCommand(command, seed);
  return `${name}  seed ${colors.bold(printable(seed))}   repeat with: ${printable(again)}`;
}

/** What a run found, most worth reading first. */
export function summaryLines(
  run: Run,
  specs: Report['specs'],
  reportFile: string,
  options: TerminalOptions,
): string[] {
  const colors = createColors(options.colors);
  const findings = rankFindings(
    run.findings.filter((finding) => !isHidden(finding)),
    run.results,
  );
  const lines: string[] = [];
  let inFull = 0;
  for (const finding of findings) {
    const block = [...findingLines(finding, run, specs, colors), ...alsoLine(finding, colors)];
    if (lines.length + block.length >= FULL_LINES) break;
    lines.push('', ...block);
    inFull++;
  }
  const short = findings.slice(inFull, inFull + SHORT_LINES);
  if (short.length > 0)
    lines.push('', ...short.map((finding) => shortLine(finding, specs, colors)));

  const closing = [...abortLines(run, specs, colors), ...noteLines(run.notes ?? [], colors)];
  if (findings.length > 0) {
    const hidden = findings.length - inFull - short.length;
    const kinds = Object.entries(countBy(findings, 'kind')).map(
      ([kind, amount]) => `${amount} ${kind}`,
    );
    const failing = findings.filter(({ fails }) => fails).length;
    closing.push(
      `${count(findings.length, 'finding')} (${kinds.join(', ')})` +
        `${failing > 0 ? `; ${failing} ${failing === 1 ? 'fails' : 'fail'} the run` : ''}` +
        `${hidden > 0 ? `; ${hidden} not shown` : ''}. All are in ${printable(reportFile)}`,
    );
  }
  return closing.length > 0 ? [...lines, '', ...closing] : lines;
}

export function findingLines(
  finding: Finding,
  run: Pick<Run, 'results'>,
  specs: Report['specs'],
  colors: Colors,
): string[] {
  const titleOfSpec = (id: SpecId): string => (specs[id] ? specTitle(specs[id]) : id);

  const [culprit = '', ...otherCulprits] = finding.specs;
  const who =
    finding.suite === undefined
      ? titleOfSpec(culprit)
      : `${finding.suite} (its beforeAll or afterAll)`;
  const lines = [
    headline(finding, colors),
    row(colors, 'by', who, place(specs[culprit] ?? {}) + more(otherCulprits.length)),
  ];
  if (finding.site) lines.push(row(colors, 'where', place(finding.site)));

  const failed = run.results.filter(
    (result) => hasFailed(result) && finding.affects.includes(result.spec),
  );
  const victim = failed[0]?.spec ?? finding.affects[0];
  if (victim !== undefined) {
    const outcome = finding.rerun
      ? '(in a rerun after it)'
      : failed.length > 0
        ? '(failed)'
        : '(passed)';
    const others =
      more(finding.affects.length - 1) +
      (failed.length > 1 ? `, ${failed.length} failed in all` : '');
    lines.push(row(colors, 'reached', titleOfSpec(victim), outcome + others));
  }
  if (finding.baselined) lines.push(row(colors, 'known', 'The baseline lists it.'));
  if (finding.fix) lines.push(row(colors, 'fix', finding.fix));
  return lines;
}

function headline({ kind, message, evidence }: Finding, colors: Colors): string {
  const title = titleOf(kind);
  const mark = evidence === 'left' ? colors.yellow('⚠') : colors.red('✖');
  return `${mark} ${colors.bold(printable(title))}   ${fit(message.replace(`${title}: `, ''))}`;
}

/** The other changes of the same stub. */
function alsoLine({ stub, parts = [] }: Finding, colors: Colors): string[] {
  if (stub === undefined || parts.length < 2) return [];
  const paths = parts.slice(1).map(({ subject = '' }) => subject.slice(tokenOf(subject).length));
  return [row(colors, 'also', fit(paths.join(', '), 100))];
}

function shortLine(finding: Finding, specs: Report['specs'], colors: Colors): string {
  const where = place(finding.site ?? specs[finding.specs[0] ?? ''] ?? {}).replace(/^.*\//, '');
  const short = { ...finding, message: fit(finding.message, 110) };
  return `${headline(short, colors)}   ${colors.cyan(printable(where))}`;
}

function row(colors: Colors, label: string, text: string, aside: string = ''): string {
  return `    ${colors.dim(label.padEnd(8))} ${fit(text)}${aside && `   ${colors.cyan(printable(aside))}`}`;
}

function more(amount: number): string {
  return amount > 0 ? ` and ${amount} more` : '';
}

function abortLines({ abort, results }: Run, specs: Report['specs'], colors: Colors): string[] {
  if (!abort) return [];
  const running = abort.running === undefined ? undefined : specs[abort.running];
  return [
    colors.red(
      `The run ended early, after ${count(results.length, 'spec')}: ${fit(abort.message)}`,
    ),
    ...(running ? [`    running  ${fit(specTitle(running))}   ${printable(place(running))}`] : []),
  ];
}

function noteLines(notes: readonly string[], colors: Colors): string[] {
  const lines = notes
    .slice(0, MAX_NOTES)
    .map((note) => `${colors.yellow('note')} ${printable(note)}`);
  return notes.length > MAX_NOTES
    ? [...lines, `${count(notes.length - MAX_NOTES, 'more note')} in the report.`]
    : lines;
}

function fit(text: string, width: number = MAX_WIDTH): string {
  const line = printable(text);
  return line.length > width ? `${line.slice(0, width - 1)}…` : line;
}
