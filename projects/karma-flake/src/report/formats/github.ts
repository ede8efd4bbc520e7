import { posix } from 'node:path';
import { countBy, groupBy } from 'lodash';
import type { Location } from '../../model/report';
import { culpritLine, type Overview } from '../overview';
import { count, printable, shortened, specTitle } from '../../model/text';
import { findingRows, isTroubled, namedSpecs, specRows, type Row } from './rows';

interface Annotation {
  level: 'error' | 'warning' | 'notice';
  title: string;
  /** What it is counted as, if there is no room for it. */
  noun: string;
  at?: Partial<Location>;
  lines: string[];
}

/** GitHub shows this many annotations of each level for a step, and silently drops the rest. */
const SHOWN_PER_LEVEL = 10;

/**
 * Workflow commands. `folder` is where the report's paths start, seen from the root of the
 * repository.
 */
export function formatAnnotations(overview: Overview, folder: string): string {
  return Object.values(groupBy(gravestFirst(overview), ({ level }) => level))
    .flatMap((annotations) => shortened(annotations, SHOWN_PER_LEVEL, countOf))
    .map((annotation) => `${command(annotation, folder)}\n`)
    .join('');
}

function gravestFirst(overview: Overview): Annotation[] {
  const { report, problems, listed, specs } = overview;
  const failOnFlaky = report.runs.some((run) => run.failOnFlaky);
  const victims = report.verdicts
    .filter(({ verdict }) => verdict === 'victim')
    .flatMap(({ spec, culprits }) => culprits.map((culprit) => ({ culprit, spec })));
  return [
    ...problems.map((text): Annotation => ({
      level: 'error',
      title: 'karma-flake',
      noun: 'run error',
      lines: [text],
    })),
    ...Object.entries(groupBy(victims, ({ culprit }) => culprit)).map(
      ([culprit, broken]): Annotation => ({
        level: 'error',
        title: 'karma-flake: culprit',
        noun: 'culprit',
        at: report.specs[culprit],
        lines: [
          `Running this spec first breaks ${namedSpecs(
            report,
            broken.map(({ spec }) => spec),
          )}`,
        ],
      }),
    ),
    ...specs.filter(isTroubled).map((spec): Annotation => {
      const fails = spec.status === 'failed' || (spec.status === 'flaky' && failOnFlaky);
      return {
        level: fails ? 'error' : spec.status === 'flaky' ? 'warning' : 'notice',
        title: `karma-flake: ${spec.status} spec`,
        noun: `${spec.status} spec`,
        at: spec,
        lines: [specTitle(spec), ...specRows(overview, spec).map(labelled)],
      };
    }),
    ...listed.map((finding): Annotation => ({
      level: finding.fails ? 'error' : 'warning',
      title: `karma-flake: ${finding.kind}`,
      noun: 'finding',
      at: culpritLine(report, finding),
      lines: [finding.message, ...findingRows(overview, finding).map(labelled)],
    })),
  ];
}

/** Stands for the annotations of one level that do not fit. */
function countOf(rest: Annotation[]): Annotation {
  const counts = Object.entries(countBy(rest, ({ noun }) => noun)).map(([noun, amount]) =>
    count(amount, noun),
  );
  const title = `karma-flake: ${rest.length} more`;
  const lines = [`GitHub has no room for ${counts.join(', ')}. See the job summary.`];
  return { ...(rest[0] as Annotation), title, lines, at: undefined };
}

function labelled(row: Row): string {
  return row.join(': ');
}

function command({ level, title, at = {}, lines }: Annotation, folder: string): string {
  const file = at.file && posix.join(folder, at.file);
  const properties = Object.entries({ file, line: file && at.line, title })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${escape(printable(String(value)), /[%:,]/g)}`);
  const message = lines.flatMap((line) => line.split(/\r?\n/)).map(printable);
  return `::${level} ${properties.join(',')}::${escape(message.join('\n'), /[%\n]/g)}`;
}

function escape(text: string, special: RegExp): string {
  return text.replace(special, encodeURIComponent);
}
