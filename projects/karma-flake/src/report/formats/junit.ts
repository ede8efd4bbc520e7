import { compact, countBy, groupBy, sumBy, uniq } from 'lodash';
import { create } from 'xmlbuilder2';
import type { XMLBuilder } from 'xmlbuilder2/lib/interfaces';
import {
  culpritLine,
  specOutcomes,
  splitByProject,
  type Overview,
  type ProjectPart,
  type SpecSummary,
} from '../overview';
import { browserFamily, firstLine, printable } from '../../model/text';
import { answersText } from '../tally';
import { findingRows, isTroubled, specRows, type Row } from './rows';

interface Element {
  tag: 'failure' | 'rerunFailure' | 'flakyFailure' | 'skipped' | 'error';
  message: string;
  text?: string;
}

interface TestCase {
  classname: string;
  name: string;
  durationMs?: number;
  /** In the order that the schema asks for. */
  elements: Element[];
}

/** Surefire's format, which has a single `testsuite` as its root. */
export function formatJUnit(overview: Overview): string {
  const cases = [
    ...splitByProject(overview.report).flatMap((part) => specCases(part, overview)),
    ...ownCases(overview),
  ];
  const tally = countBy(cases.flatMap(({ elements }) => uniq(elements.map(({ tag }) => tag))));
  const suite = create({ version: '1.0', encoding: 'UTF-8' }).ele('testsuite', {
    name: 'karma-flake',
    time: seconds(sumBy(cases, ({ durationMs = 0 }) => durationMs)),
    tests: cases.length,
    errors: tally['error'] ?? 0,
    skipped: tally['skipped'] ?? 0,
    failures: tally['failure'] ?? 0,
    flakes: tally['flakyFailure'] ?? 0,
  });
  const properties = suite.ele('properties');
  for (const [name, value] of [
    ['totals', overview.totals],
    ['failures', answersText(overview.tally)],
  ]) {
    if (value) properties.ele('property', { name: `karma-flake.${name}`, value });
  }
  for (const { classname, name, durationMs = 0, elements } of cases) {
    const names = { name: xmlLine(name), classname: xmlLine(classname) };
    const testCase = suite.ele('testcase', { ...names, time: seconds(durationMs) });
    for (const element of elements) addElement(testCase, element);
  }
  return `${suite.end({ prettyPrint: true })}\n`;
}

function addElement(testCase: XMLBuilder, { tag, message, text = message }: Element): void {
  const element = testCase.ele(tag, { message: xmlLine(firstLine(message)) });
  if (tag !== 'skipped') element.att('type', tag === 'error' ? 'Error' : 'Failure');
  const hasStackTrace = tag === 'flakyFailure' || tag === 'rerunFailure';
  (hasStackTrace ? element.ele('stackTrace') : element).txt(
    text.split(/\r?\n/).map(xmlLine).join('\n'),
  );
}

/** One for each project, spec and browser, whatever the number of shards. */
function specCases(part: ProjectPart, overview: Overview): TestCase[] {
  const { report, project } = part;
  const browsers = Object.entries(groupBy(report.runs, ({ browser }) => browserFamily(browser)));
  return browsers.flatMap(([browser, runs]) => {
    const failOnFlaky = runs.some((run) => run.failOnFlaky);
    return specOutcomes(part, runs).map((spec) => {
      const suite = spec.titles?.slice(0, -1).join(' ') || spec.file || 'specs';
      return {
        classname: compact([project, browsers.length > 1 && browser, suite]).join('.'),
        name: spec.name,
        durationMs: spec.result?.durationMs,
        elements: elementsOf(
          spec,
          lines(isTroubled(spec) ? specRows(overview, spec) : []),
          failOnFlaky,
        ),
      };
    });
  });
}

function elementsOf(
  { status, result }: SpecSummary,
  text: string,
  failOnFlaky: boolean,
): Element[] {
  const first = { message: result?.failure ?? 'Failed', text };
  const retries = (tag: Element['tag']): Element[] =>
    (result?.retryFailures ?? []).map((message) => ({ tag, message }));
  switch (status) {
    case 'passed':
      return [];
    case 'skipped':
      return [{ tag: 'skipped', message: result ? 'Skipped' : 'Not run' }];
    case 'quarantined':
      return [{ tag: 'skipped', message: `Quarantined: ${result?.quarantined}`, text }];
    case 'failed':
      return [{ tag: 'failure', ...first }, ...retries('rerunFailure')];
    case 'flaky':
      return [
        ...(failOnFlaky ? [{ tag: 'failure', ...first } as const] : []),
        { tag: 'flakyFailure', ...first },
        ...retries('flakyFailure'),
      ];
  }
}

/** What fails the run without failing a spec. Without these, a CI server would show all green. */
function ownCases(overview: Overview): TestCase[] {
  const { report, findings, problems } = overview;
  const failing = findings.filter(({ fails }) => fails);
  return [
    ...failing.map((finding): TestCase => {
      const { kind, message } = finding;
      const text = lines(findingRows(overview, finding));
      const name = compact([finding.subject ?? message, culpritLine(report, finding)?.file]);
      return {
        classname: `karma-flake.${kind}`,
        name: name.join(' in '),
        elements: [{ tag: 'failure', message, text }],
      };
    }),
    ...problems.map((message): TestCase => {
      return { classname: 'karma-flake.run', name: message, elements: [{ tag: 'error', message }] };
    }),
  ];
}

function lines(rows: readonly Row[]): string {
  return rows.map((row) => row.join(': ')).join('\n');
}

function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(3);
}

/**
 * XML has no way to write most control characters or half a surrogate pair. xmlbuilder2 lets
 * through what looks like an entity, so ampersands are escaped here.
 */
function xmlLine(text: string): string {
  return printable(text)
    .replace(/[\p{Surrogate}\ufffe\uffff]/gu, '\ufffd')
    .replaceAll('&', '&amp;');
}
