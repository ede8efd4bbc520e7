import type { Report } from '../../src/model/report';

/** The first run's findings, with names in the place of spec ids. */
export function namedFindings({ runs, specs }: Report) {
  const names = (ids: string[]) => ids.map((id) => specs[id]!.name);
  return runs[0]!.findings.map((finding) => ({
    ...finding,
    specs: names(finding.specs),
    affects: names(finding.affects),
  }));
}

/** The first run's specs with this status, by name and in run order. */
export function namesWith(status: string, { runs, specs }: Report) {
  const results = runs[0]!.results.filter((result) => result.status === status);
  return results.map(({ spec }) => specs[spec]!.name);
}
