import { sumBy, uniqBy } from 'lodash';
import {
  type Abort,
  type Finding,
  type Location,
  type Run,
  type SpecId,
  hasFailed,
  withoutAfterAllHeading,
} from '../model/report';
import type { Outcome } from '../model/hunt';

const LINGER_MARGIN_MS = 300;
const MAX_LINGER_MS = 10_000;
/** Findings shorten long messages. */
const COMPARED_LENGTH = 80;

export interface Failure {
  spec: SpecId;
  run: Run;
  message?: string;
  /** Set when the spec ended the run, or would have ended a plain Karma run. */
  aborts?: Abort['reason'];
  /** How long a trial must wait after the spec for the abort to show. */
  lingerMs?: number;
  /** The line that scheduled the work behind the abort. */
  site?: Location;
}

/** One for each spec that failed, or that is behind an abort or an error outside the specs. */
export function failuresOf(run: Run): Failure[] {
  const failed = run.results
    .filter(hasFailed)
    .map(({ spec, failure }) => ({ spec, run, message: failure }));
  return uniqBy([...abortsOf(run), ...failed], 'spec');
}

/** The outcome of the spec's first run in the page. */
export function outcomeOf(run: Run, spec: SpecId, countAborts: boolean): Outcome {
  const ended = countAborts && abortsOf(run).some((abort) => abort.spec === spec);
  const result = run.results.find((each) => each.spec === spec);
  if (ended) return 'failed';
  if (result && result.status !== 'skipped') return hasFailed(result) ? 'failed' : 'passed';
  return 'unknown';
}

/**
 * The specs that had their turn, in order, with one that started and never ended. A skipped spec
 * counts unless a filter left it out, since it may have run up to a call of `pending()`.
 */
export function orderOf(run: Run): SpecId[] {
  const ran = run.results.filter(({ excluded }) => !excluded).map(({ spec }) => spec);
  const running = run.abort?.running;
  return running === undefined || ran.includes(running) ? ran : [...ran, running];
}

export function isDeclaredOrder({ seed, reversed, aimed }: Run): boolean {
  return seed === null && !reversed && !aimed;
}

/** The run's order up to and with the spec; empty if it did not run. */
export function orderUpTo(run: Run, spec: SpecId): SpecId[] {
  const order = orderOf(run);
  return order.slice(0, order.indexOf(spec) + 1);
}

function abortsOf(run: Run): Failure[] {
  const errors = (run.errors ?? []).flatMap(({ message, after }) =>
    attribute(run, 'error', withoutAfterAllHeading(message), after, (finding) =>
      isSourceOf(finding, message),
    ),
  );
  if (!run.abort || ['stopped', 'load', 'error'].includes(run.abort.reason)) return errors;
  const last = run.results.findLast(({ status }) => status !== 'skipped');
  const { reason, message, running = last?.spec } = run.abort;
  const navigated = ({ kind }: Finding): boolean => reason === 'reload' && kind === 'reload';
  return [...errors, ...attribute(run, reason, message, running, navigated)];
}

/** A late finding's message ends with what was thrown. Of a plain object, Jasmine shows nothing. */
export function isSourceOf(finding: Finding, error: string): boolean {
  if (!isLate(finding)) return false;
  const [, thrown = ''] = finding.message.split(`${finding.subject}: `);
  const start = thrown.split('\n')[0]?.slice(0, COMPARED_LENGTH);
  return start ? error.includes(start) || error.includes('[object Object]') : false;
}

export function isLate({ kind }: Finding): boolean {
  return kind === 'late-error' || kind === 'late-expect';
}

/** Puts an abort down to the spec that a detector names, or else to the spec that ran last. */
function attribute(
  run: Run,
  aborts: Abort['reason'],
  message: string,
  last: SpecId | undefined,
  isCause: (finding: Finding) => boolean,
): Failure[] {
  if (last === undefined) return [];
  const order = orderUpTo(run, last);
  const causes = run.findings.filter(isCause);
  const causeBy = (id: SpecId): Finding | undefined =>
    causes.find(({ specs }) => specs.includes(id));
  const spec = order.findLast(causeBy) ?? last;
  const since = new Set(order.slice(order.indexOf(spec)));
  const elapsed = sumBy(
    run.results,
    (result) => (since.has(result.spec) && result.durationMs) || 0,
  );
  const lingerMs = Math.min(Math.round(2 * elapsed) + LINGER_MARGIN_MS, MAX_LINGER_MS);
  return [{ spec, run, message, aborts, lingerMs, site: causeBy(spec)?.site }];
}

/** The earlier specs that own a finding which reached this one, nearest last. */
export function suspectsOf(
  run: Run,
  spec: SpecId,
  counts: (finding: Finding) => boolean = () => true,
): SpecId[] {
  const owners = new Set(
    run.findings
      .filter((finding) => finding.affects.includes(spec) && counts(finding))
      .flatMap(({ specs }) => specs),
  );
  return orderUpTo(run, spec).filter((id) => id !== spec && owners.has(id));
}
