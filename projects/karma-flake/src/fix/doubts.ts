// Signs that an edit has left a spec green, and less able to fail than it was.
import { countBy, difference, groupBy, intersection, isEqual, map, uniq } from 'lodash';
import type { Assertion, Audit } from '../model/audit';
import type { Report, SpecId, Verdict } from '../model/report';
import { count, place, specTitle } from '../model/text';
import { holdsLine } from '../sources/syntax';
import { suspectsForSpec, type Suspicion } from './blame';
import type { OrderOutcome } from './checks';
import type { Edit } from './edits/edit';
import { probedAssertionsOf } from './edits/probes';
import type { Remedies } from './remedies';
import { findAll } from './source/expressions';
import { callsAround, roleOf, type JasmineCall } from './source/jasmine-calls';

/** Compares what the specs assert with the edits that are being checked, and without them. */
export class Doubts {
  constructor(
    private readonly edits: Edit[],
    private readonly specs: Report['specs'],
    private readonly remedies: Pick<Remedies, 'locate' | 'read'>,
  ) {}

  /** `file` is set if the order holds only that file's specs. */
  inOrder(before: OrderOutcome, after: OrderOutcome, file: string | undefined): Suspicion[] {
    const passing = intersection(before.passed, after.passed);
    if (!before.audit || !after.audit) {
      // A spec of an edited file has been looked at more closely.
      return intersection(passing, before.asserting, after.silent)
        .filter((spec) => !this.edits.some(({ source }) => source.file === this.specs[spec]?.file))
        .map((spec) => this.doubt(spec, `${this.titleOf(spec)} runs no expectation with it`));
    }
    const [earlier = [], later = []] = [before.audit, after.audit].map(({ assertions }) =>
      assertions.filter(({ spec }) => spec === undefined || passing.includes(spec)),
    );
    return [
      ...this.lost(earlier, later),
      ...this.blinded(earlier, later),
      ...this.newAccidents(earlier, later),
      ...uniq(after.audit.cutOff).map((name) => ({
        edits: this.edits.filter(
          ({ source, names }) => source.file === file && names?.includes(name),
        ),
        reason: `each spec gets a new \`${name}\`, while the app goes on using an earlier one`,
        isDoubt: true,
      })),
    ].filter(({ edits }) => edits.length > 0);
  }

  /** `alone` is the brittle spec's run without its set-up, and `given` is its run with it. */
  handedValue({ spec, proofs = [] }: Verdict, alone: Audit, given: Audit): string | undefined {
    const located = this.remedies.locate(spec);
    const handed = (located ? probedAssertionsOf(located.spec) : []).find(
      ({ number, whole, actual }) => {
        const isHere = ({ at }: Assertion): boolean =>
          at?.file === located?.source.file && holdsLine(whole.node, at?.line ?? 0);
        const value = given.assertions.find(isHere)?.value;
        if (!alone.assertions.some((each) => isHere(each) && !each.passed)) return false;
        if (value === undefined || given.atStart[number] !== value) return false;
        // A call is the spec's own action, unless it gives back just what was set up.
        const isAction =
          findAll(actual, (each) => each.isCallExpression() || each.isNewExpression()).length > 0;
        return !isAction || proofs.some(({ change }) => change?.to === value);
      },
    );
    const code = handed && located?.source.textOf(handed.actual.node).replace(/\s+/g, ' ');
    return code && `it hands the spec the very \`${code}\` that it asserts, which may hide a bug`;
  }

  private lost(before: Assertion[], after: Assertion[]): Suspicion[] {
    const left = countBy(after, keyOf);
    return Object.entries(groupBy(before, keyOf)).flatMap(([key, all]) => {
      const [first] = all as [Assertion];
      const now = left[key] ?? 0;
      if (now >= all.length || this.isLeftByAnother(first)) return [];
      const who = first.spec === undefined ? 'a hook' : this.titleOf(first.spec);
      const times = `${count(now, 'time')} with it, and ${count(all.length, 'time')} without`;
      return this.doubtAt(
        first,
        `${who} runs the expectation at ${place(first.at ?? {})} ${times}`,
      );
    });
  }

  /** An `afterAll` asserts on what all specs have done. */
  private blinded(before: Assertion[], after: Assertion[]): Suspicion[] {
    const [earlier = {}, later = {}] = [before, after].map((all) =>
      groupBy(
        all.filter(({ isInAfterAll }) => isInAfterAll),
        keyOf,
      ),
    );
    return Object.entries(earlier).flatMap(([key, all]) => {
      const [first] = all as [Assertion];
      const reason = `the afterAll at ${place(first.at ?? {})} no longer sees what all its specs have done`;
      const step = this.stepAt(first);
      const used = step
        ? map(
            findAll(step, (each) => each.isIdentifier()),
            'node.name',
          )
        : [];
      const renewing = this.edits.filter(
        ({ source, names }) =>
          source.file === first.at?.file && intersection(names, used).length > 0,
      );
      if (renewing.length > 0) return { edits: renewing, reason, isDoubt: true };
      const isSame = isEqual(map(all, 'value'), map(later[key], 'value'));
      return isSame || !all.every(({ passed }) => passed) ? [] : this.doubtAt(first, reason);
    });
  }

  private newAccidents(before: Assertion[], after: Assertion[]): Suspicion[] {
    const [earlier = [], later = []] = [before, after].map((all) =>
      all.filter(({ accident }) => accident),
    );
    const fresh = difference(later.map(keyOf), earlier.map(keyOf));
    return later
      .filter((each) => fresh.includes(keyOf(each)))
      .map((each) => this.doubtAt(each, `with it, ${accidentText(each)}`));
  }

  /** It stands in another spec, whose subscription or listener has outlived it. */
  private isLeftByAnother(assertion: Assertion): boolean {
    const step = this.stepAt(assertion);
    return roleOf(step) === 'spec' && step !== this.remedies.locate(assertion.spec)?.spec;
  }

  private stepAt({ at }: Assertion): JasmineCall | undefined {
    const code =
      at &&
      this.remedies
        .read(at.file)
        ?.nodeAt({ ...at, column: undefined }, (each) => each.isCallExpression() && !roleOf(each));
    return code && callsAround(code)[0];
  }

  private doubtAt({ spec, at }: Assertion, reason: string): Suspicion {
    if (spec !== undefined) return this.doubt(spec, reason);
    return {
      edits: this.edits.filter(({ source }) => source.file === at?.file),
      reason,
      isDoubt: true,
    };
  }

  private doubt(spec: SpecId, reason: string): Suspicion {
    return {
      edits: suspectsForSpec(this.edits, this.remedies.locate(spec)),
      reason,
      isDoubt: true,
    };
  }

  private titleOf(spec: SpecId): string {
    return `"${specTitle(this.specs[spec] ?? { name: spec })}"`;
  }
}

export function accidentText({ at, accident }: Assertion): string {
  return `toThrow() at ${place(at ?? {})} is satisfied by an error of the spec's own (${accident})`;
}

function keyOf({ spec, at }: Assertion): string {
  return `${spec} ${place(at ?? {})}`;
}
