import { KARMA } from '../../karma/launcher/runner';
import type { Dialect } from '../../model/dialect';
import type { Report } from '../../model/report';
import type { TestRunner } from '../../run/launch/runner-process';
import { VITEST } from '../../vitest/launcher/runner';
import { notSupported } from '../../vitest/support';
import type { RunnerName } from '../../workspace/projects';
import type { Target } from '../../workspace/targets';

export const RUNNERS: Record<RunnerName, TestRunner> = { Karma: KARMA, Vitest: VITEST };

/** The dialect of each file, by the runner that ran its specs. A report may cover both. */
export function dialectsOf({ runs, specs }: Report): (file: string) => Dialect {
  const underVitest = runs
    .filter(({ runner }) => runner === 'Vitest')
    .flatMap(({ results }) => results.map(({ spec }) => specs[spec]?.file));
  const files = new Set(underVitest);
  return (file) => RUNNERS[files.has(file) ? 'Vitest' : 'Karma'].dialect;
}

/** Those of the targets that run Karma. Throws if all run Vitest, which does not have this feature. */
export function onlyKarma(targets: Target[], feature: string): Target[] {
  const own = targets.filter(({ runner }) => runner === 'Karma');
  if (own.length === 0) throw notSupported(feature, 'Only projects that run Karma have one.');
  return own;
}
