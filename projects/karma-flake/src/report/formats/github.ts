import { posix } from 'node:path';
import type { Location } from '../../model/report';
import { culpritLine, type Overview } from '../overview';
import { printable, specTitle } from '../../model/text';
import { findingRows, isTroubled, namedSpecs, specRows, type Row } from './rows';

interface Annotation {
  level: 'error' | 'warning' | 'notice';
  title: string;
  at?: Partial<Location>;
  lines: string[];
}

/**
 * Workflow commands, gravest first, as GitHub shows only the first few of each level.
 * `folder` is where the report's paths start, seen from the root of the repository.
 */
export function formatAnnotations(overview: Overview, folder: string): string {
  const { report, problems, findings, specs } = overview;
  const failOnFlaky = report.runs.some((run) => run.failOnFlaky);
  const annotations: Annotation[] = [
    ...problems.map((text): Annotation => ({
      level: 'error',
      title: 'karma-flake',
      lines: [text],
    })),
    ...findings
      .filter(({ baselined }) => !baselined)
      .map((finding): Annotation => ({
        level: finding.fails ? 'error' : 'warning',
        title: `karma-flake: ${finding.kind}`,
        at: culpritLine(report, finding),
        lines: [finding.message, ...findingRows(report, finding).map(labelled)],
      })),
    ...report.verdicts
      .filter(({ verdict }) => verdict === 'victim')
      .flatMap(({ spec, culprits }) =>
        culprits.map((culprit): Annotation => ({
          level: 'error',
          title: 'karma-flake: culprit',
          at: report.specs[culprit],
          lines: [`Running this spec first breaks ${namedSpecs(report, [spec])}`],
        })),
      ),
    ...specs.filter(isTroubled).map((spec): Annotation => {
      const fails = spec.status === 'failed' || (spec.status === 'flaky' && failOnFlaky);
      return {
        level: fails ? 'error' : spec.status === 'flaky' ? 'warning' : 'notice',
        title: `karma-flake: ${spec.status} spec`,
        at: spec,
        lines: [specTitle(spec), ...specRows(report, spec).map(labelled)],
      };
    }),
  ];
  return annotations.map((annotation) => `${command(annotation, folder)}\n`).join('');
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
