// From a finding to the edits that may cure it. Printed advice and `karma-flake fix` both start here.
import { compact, intersection, memoize, uniqBy } from 'lodash';
import { isLate } from '../findings/failures';
import { ADVICE } from '../findings/wording';
import type { Finding, Report, SpecId, Verdict } from '../model/report';
import { undoAssignment } from './edits/assignment';
import { keyOfEdit, type Edit, type Remedy, type TextChange } from './edits/edit';
import * as work from './edits/own-work';
import * as page from './edits/page-state';
import { keepsTheRules } from './edits/rules';
import { LeakInFile } from './edits/leak-in-file';
import { giveSetUp, type LocatedSpec } from './edits/set-up';
import { mendSharedObject } from './edits/shared-object';
import { useTestBedForEach } from './edits/test-bed';
import { specAt } from './source/jasmine-calls';
import type { SourceReader } from './source/source-file';

const WITHOUT_EDIT = ['console', 'request', 'animation', 'promise', 'late-expect', 'reload'];
const WORK = ['timer', 'request', 'listener', 'observer', 'animation', 'promise'];

/** The proofs that one edit has to cure, and the edits to try for them. */
export interface Treatment extends Remedy {
  proofs: Finding[];
}

/** Only a file that declares specs is ever edited. */
export class Remedies {
  constructor(
    private readonly specs: Report['specs'],
    private readonly read: SourceReader,
  ) {}

  /** For what a spec or a hook has left behind. `others` are all findings of the run. */
  forFinding(finding: Finding, others: readonly Finding[], culprit = finding.specs[0]): Remedy {
    const assertsLate = ({ kind, specs }: Finding): boolean =>
      kind === 'late-expect' && specs.includes(culprit ?? '');
    // To end the work would silence the assertion that it leads to.
    if (WORK.includes(finding.kind) && others.some(assertsLate)) {
      return { edits: [], advice: ADVICE['late-expect'] };
    }
    // Reading a file takes time, and these have no edit.
    const leak = WITHOUT_EDIT.includes(finding.kind) ? undefined : this.leakOf(finding, culprit);
    const { edits, advice } = leak ? this.remedyAt(leak) : { edits: [], advice: undefined };
    return { edits: uniqBy(edits, keyOfEdit).filter(canImport), advice };
  }

  /** A victim needs a cure for each proof. A brittle spec needs all its set-up at once. */
  forVerdict(verdict: Verdict, findings: readonly Finding[]): Treatment[] {
    const { spec, culprits, aborts } = verdict;
    // What has been thrown cannot be undone, so it is never proven.
    const owners = aborts ? [spec, ...culprits] : culprits;
    const late = findings
      .filter((each) => isLate(each) && intersection(each.specs, owners).length > 0)
      .filter(({ affects }) => aborts || affects.includes(spec));
    const proofs = verdict.proofs ?? uniqBy(late, 'fingerprint');
    const culpritOf = ({ specs }: Finding): SpecId =>
      culprits.find((id) => specs.includes(id)) ?? culprits[0] ?? spec;
    if (verdict.verdict !== 'brittle' || proofs.every(({ kind }) => kind === 'test-bed')) {
      return proofs.map((proof) => {
        const { edits, advice } = this.forFinding(proof, findings, culpritOf(proof));
        return { edits: edits.filter(this.isAllowed), advice, proofs: [proof] };
      });
    }
    const brittle = this.locate(spec);
    const leaks = compact(proofs.map((proof) => this.leakOf(proof, culpritOf(proof))));
    const isKnown =
      brittle && leaks.length === proofs.length && uniqBy(leaks, 'source').length === 1;
    const edits = isKnown ? uniqBy(giveSetUp(leaks, brittle), keyOfEdit) : [];
    return [{ edits: edits.filter(canImport).filter(this.isAllowed), proofs }];
  }

  /** Many victims have one edit. */
  private readonly isAllowed: (edit: Edit) => boolean = memoize(keepsTheRules, keyOfEdit);

  private remedyAt(leak: LeakInFile): Remedy {
    const { kind, subject = '' } = leak.finding;
    const only = (edits: Edit[]): Remedy => ({ edits });
    switch (kind) {
      case 'variable':
      case 'mutation':
      case 'spy':
      case 'module':
        return mendSharedObject(leak, this.read);
      case 'global':
        return only(undoAssignment(leak));
      case 'selector':
        return only(page.resetSelectors(leak));
      case 'clock':
        return only(page.uninstallClock(leak));
      case 'storage':
        return only(page.cleanStorage(leak));
      case 'location':
        return only(page.restoreLocation(leak));
      case 'setting':
        return only(page.restoreSetting(leak));
      case 'database':
        return only(page.deleteDatabase(leak));
      case 'test-bed':
        return only(useTestBedForEach(leak));
      case 'timer':
        return work.leaveToApp(leak) ?? work.cancelTimer(leak);
      case 'late-error':
        return work.handleError(leak);
      case 'listener':
        return work.leaveToApp(leak) ?? only(work.removeListener(leak));
      case 'observer':
        return work.leaveToApp(leak) ?? only(work.disconnectObserver(leak));
      case 'dom':
        if (subject.includes('CDK overlay')) return only(page.removeOverlays(leak));
        if (!subject.endsWith(' in <body>')) return only(page.cleanRootElement(leak));
        return work.leaveToApp(leak) ?? only(work.removeNode(leak));
      default:
        return only([]);
    }
  }

  private leakOf(finding: Finding, culprit: SpecId | undefined): LeakInFile | undefined {
    const found = this.locate(culprit);
    if (!found) return undefined;
    const others = finding.specs
      .filter((id) => this.specs[id]?.file === found.source.file)
      .flatMap((id) => this.locate(id)?.spec ?? []);
    return new LeakInFile(finding, found.source, found.spec, others);
  }

  locate(id: SpecId = ''): LocatedSpec | undefined {
    const { file, line } = this.specs[id] ?? {};
    const source = file === undefined ? undefined : this.read(file);
    const spec = source && line !== undefined ? specAt(source, line) : undefined;
    return source && spec && { source, spec };
  }

  /** Why `locate` does not find the spec. Undefined if it does. */
  whyNotLocated(id: SpecId): string | undefined {
    const { file, line } = this.specs[id] ?? {};
    if (file === undefined || line === undefined) {
      return 'the build has no source maps, so the lines to edit are unknown. Turn on "sourceMap" in the test target or in its "buildTarget", or in the Karma preprocessor';
    }
    if (!this.read(file)) return `${file} cannot be read or parsed, so it is not edited`;
    return this.locate(id)
      ? undefined
      : `there is no it() at ${file}:${line} to edit. If a preprocessor moves lines, have it write source maps`;
  }
}

/** A script that Karma loads as it is can import nothing. */
function canImport({ source, changes }: Edit): boolean {
  const isModule = source.isTyped || source.program.node.sourceType === 'module';
  const imports = (change: TextChange): boolean => change.type === 'import';
  return isModule || !changes.some(imports);
}
