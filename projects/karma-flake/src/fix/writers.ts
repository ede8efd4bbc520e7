// Who else writes the state that breaks a victim. To cure one culprit would leave the others.
import { uniq, uniqBy } from 'lodash';
import type { Suite } from '../hunt/suite';
import type { Finding, SpecId, Verdict } from '../model/report';

/** From this many files of writers on, one hook at the victim may be the smaller edit. */
const MANY_FILES = 3;
/** Each costs a trial. */
const MAX_TRIED_FILES = 30;
/** A stub's subject names a token, which stands for another object in another file. */
const OWN_TO_A_FILE = ['mutation', 'spy'];

export class Writers {
  private readonly victims: Verdict[];

  constructor(
    verdicts: readonly Verdict[],
    private readonly findings: readonly Finding[],
    private readonly suite: Suite,
  ) {
    this.victims = verdicts.filter(
      ({ verdict, proofs }) => verdict === 'victim' && proofs?.length === 1,
    );
  }

  /** What would be said if a state's first victim also failed after a writer in another file. */
  furtherVerdicts(): Verdict[] {
    return uniqBy(this.victims, ({ proofs }) => stateOf(proofs?.[0])).flatMap((verdict) => {
      const { spec, culprits } = verdict;
      const cured = culprits.map((each) => this.suite.fileOf(each));
      return this.writersOf(verdict)
        .filter(({ writer }) => writer !== spec && !cured.includes(this.suite.fileOf(writer)))
        .slice(0, MAX_TRIED_FILES)
        .map(({ writer, finding }) => ({
          spec,
          verdict: 'victim' as const,
          culprits: [writer],
          order: this.suite.endingWith(spec, [writer]),
          proofs: [finding],
        }));
    });
  }

  /** Whether the state has more files that write it than files that it breaks. */
  areMany(verdict: Verdict): boolean {
    const state = stateOf(verdict.proofs?.[0]);
    const victims = this.victims.filter(({ proofs }) => stateOf(proofs?.[0]) === state);
    const broken = uniq(victims.map(({ spec }) => this.suite.fileOf(spec))).length;
    return this.writersOf(verdict).length >= Math.max(MANY_FILES, broken + 1);
  }

  /** One for each file. */
  private writersOf({ proofs }: Verdict): { writer: SpecId; finding: Finding }[] {
    const [proof] = proofs ?? [];
    if (
      !proof?.subject ||
      OWN_TO_A_FILE.includes(proof.kind) ||
      /describe|file/.test(proof.variable?.scope ?? '')
    )
      return [];
    const all = this.findings
      .filter((finding) => stateOf(finding) === stateOf(proof))
      .flatMap((finding) => finding.specs.map((writer) => ({ writer, finding })));
    return uniqBy(
      all.filter(({ writer }) => this.suite.get(writer)),
      ({ writer }) => this.suite.fileOf(writer),
    );
  }
}

/** The same for findings about one piece of state, whoever changed it. */
export function stateOf(finding: Finding | undefined): string {
  return `${finding?.kind} ${finding?.subject}`;
}
