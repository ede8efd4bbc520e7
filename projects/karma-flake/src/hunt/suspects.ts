import type { Finding, Run, SpecId } from '../model/report';
import { orderUpTo } from './failures';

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
