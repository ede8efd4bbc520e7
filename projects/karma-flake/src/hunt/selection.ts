import { max, uniq, uniqBy } from 'lodash';
import { failuresOf, orderOf, orderUpTo } from '../findings/failures';
import { FlakeError } from '../model/flake-error';
import type { Report, Run, SpecId, SpecInfo, Verdict } from '../model/report';
import { listed } from '../model/quote';
import { count, printable, shortList, specTitle } from '../model/text';

/** The part of a report that is replayed. */
export interface Selection {
  run: Run;
  order: SpecId[];
  spec?: SpecId;
  condition?: string;
  lingerMs?: number;
}

export function select(
  report: Report,
  file: string,
  wanted: { run?: number; spec?: string },
): Selection {
  const runs = wanted.run ? report.runs.slice(wanted.run - 1, wanted.run) : report.runs;
  if (wanted.run && runs.length === 0) {
    throw new FlakeError(
      `${file} has only ${count(report.runs.length, 'run')}. Give a lower --run, or none.`,
    );
  }
  if (wanted.spec === undefined) {
    const [run] = tellingRuns({ ...report, runs }, file);
    const lingerMs = max(failuresOf(run).map((failure) => failure.lingerMs));
    return { run, order: orderOf(run), condition: run.stress, lingerMs };
  }

  const spec = findSpec(wanted.spec, report, file);
  const failure = runs.flatMap(failuresOf).find((each) => each.spec === spec);
  const run = failure?.run ?? runs.find((each) => orderOf(each).includes(spec));
  if (!run) throw noSuchSpec(wanted.spec, file);
  const verdict = wanted.run ? undefined : report.verdicts.find((each) => each.spec === spec);
  return {
    run,
    spec,
    order: (verdict && failingOrderOf(verdict)) ?? orderUpTo(run, spec),
    condition: verdict ? verdict.stress?.[0]?.condition : run.stress,
    lingerMs: (verdict ?? failure)?.lingerMs,
  };
}

function failingOrderOf({ verdict, spec, order, culprits }: Verdict): SpecId[] | undefined {
  // The order of a brittle spec is the one in which it passes.
  if (verdict === 'brittle' || verdict === 'broken') return [spec];
  return order ?? (verdict === 'victim' ? [...culprits, spec] : undefined);
}

/** By id, by whole name, or by a part of the name; failed specs go before the others. */
function findSpec(text: string, { specs, runs, verdicts }: Report, file: string): SpecId {
  if (Object.hasOwn(specs, text)) return text;
  const all = Object.keys(specs);
  const failed = uniq([...verdicts, ...runs.flatMap(failuresOf)].map(({ spec }) => spec));
  const isWhole = (id: SpecId): boolean => namesOf(specs[id]).includes(text);
  const isPart = (id: SpecId): boolean => matchesSpec(text, id, specs);
  const [match, ...others] =
    [failed.filter(isWhole), all.filter(isWhole), failed.filter(isPart), all.filter(isPart)].find(
      ({ length }) => length > 0,
    ) ?? [];
  if (match === undefined) throw noSuchSpec(text, file);
  if (others.length === 0) return match;
  const lines = [match, ...others].map((id) => `${id}  ${specs[id]?.name}`);
  throw new FlakeError(
    `"${printable(text)}" matches ${count(lines.length, 'spec')}. ` +
      `Give more of the name, or an id:${listed(shortList(lines, 10))}`,
  );
}

/** As Karma prints it, and as karma-flake does. */
function namesOf(spec: SpecInfo | undefined): string[] {
  return spec ? [spec.name, specTitle(spec)] : [];
}

/** Whether `--spec` with this text could mean the spec: it is its id, or a part of its name. */
export function matchesSpec(text: string, id: SpecId, specs: Report['specs']): boolean {
  return id === text || namesOf(specs[id]).some((name) => name.includes(text));
}

function noSuchSpec(text: string, file: string): FlakeError {
  return new FlakeError(
    `No spec in ${file} matches "${printable(text)}". Give a part of its name as Karma prints it.`,
  );
}

/** The runs with a failure, or else each project's first run in which a spec ran. */
export function tellingRuns({ runs }: Report, file: string): [Run, ...Run[]] {
  const ran = runs.filter(
    ({ results, abort }) => abort?.running || results.some(({ status }) => status !== 'skipped'),
  );
  const failed = ran.filter((run) => failuresOf(run).length > 0);
  const [first, ...others] = failed.length > 0 ? failed : uniqBy(ran, 'project');
  if (!first)
    throw new FlakeError(
      `${file} records no spec that ran. Mend what stopped that run, and run the tests again.`,
    );
  return [first, ...others];
}
