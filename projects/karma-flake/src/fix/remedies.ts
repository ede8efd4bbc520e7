// From a finding to the edits that may cure it. Printed advice and `karma-flake fix` both start here.
import { compact, intersection, map, memoize, partition, range, some, uniq, uniqBy } from 'lodash';
import { isLate } from '../findings/failures';
import { ADVICE } from '../findings/wording';
import type { Audit } from '../model/audit';
import type { Finding, Report, SpecId, Verdict } from '../model/report';
import { addReset } from './edits/app-reset';
import { undoAssignment } from './edits/assignment';
import { borrowedCleanUps } from './edits/borrowed';
import { asGuess, keyOfEdit, type Edit, type Remedy } from './edits/edit';
import { endInstances, tearDownTestBed } from './edits/endings';
import { importModule, moveIntoHooks } from './edits/load-time';
import * as work from './edits/own-work';
import * as page from './edits/page-state';
import { keepsTheRules } from './edits/rules';
import { LeakAtVictim, LeakInFile, type LocatedSpec } from './edits/leak-in-file';
import { giveSetUp, storeFor } from './edits/set-up';
import { mendSharedObject } from './edits/shared-object';
import { useTestBedForEach } from './edits/test-bed';
import { exportedResets, frameworksWayBack, reversedCalls } from './edits/undoing-calls';
import { findAll, isCallTo } from './source/expressions';
import { describesAround, specAt } from './source/jasmine-calls';
import type { SourceFile, SourceReader } from './source/source-file';
import { stateOf } from './writers';

const MAX_COMBINATIONS = 20;
const WITHOUT_EDIT = ['console', 'request', 'animation', 'promise', 'late-expect', 'reload'];
/** A hook before the victim can put these right, whoever has changed them. */
const PAGE_WIDE = ['storage', 'clock', 'dom', 'database', 'variable', 'module'];
const WORK = ['timer', 'request', 'listener', 'observer', 'animation', 'promise'];

/** The proofs that one edit has to cure, and the edits to try for them. */
export interface Treatment extends Remedy {
  proofs: Finding[];
}

/** Edits that are tried together. */
export type Cure = Edit[];

export class Remedies {
  constructor(
    private readonly specs: Report['specs'],
    readonly read: SourceReader,
    private readonly mentions: (file: string, word: string) => boolean = () => false,
  ) {}

  /** For what a spec or a hook has left behind. `others` are all findings of the run. */
  forFinding(finding: Finding, others: readonly Finding[], culprit = finding.specs[0]): Remedy {
    if (leadsToAssertion(finding, others, culprit))
      return { edits: [], advice: ADVICE['late-expect'] };
    // Reading a file takes time, and these have no edit.
    const leak = WITHOUT_EDIT.includes(finding.kind)
      ? undefined
      : this.leakOf(finding, culprit, others);
    if (!leak) return { edits: [] };
    const { edits, advice } = this.remedyAt(leak);
    // A hook for all writers may not suit the other specs around them.
    const [nearest] = leak.afterHook === 'afterEach' ? describesAround(leak.spec) : [];
    const narrow =
      nearest && nearest !== leak.describe ? this.remedyAt(leak.in(nearest)).edits : [];
    return {
      edits: uniqBy([...frameworksWayBack(leak), ...edits, ...narrow], keyOfEdit).filter(canImport),
      advice,
    };
  }

  /** A victim needs a cure for each proof. A brittle spec needs all its set-up at once. */
  forVerdict(
    verdict: Verdict,
    findings: readonly Finding[],
    stored: Audit['stored'] = {},
  ): Treatment[] {
    const { spec, culprits, aborts } = verdict;
    if (verdict.verdict === 'brittle' && verdict.files) {
      const { source } = this.locate(spec) ?? {};
      const lines = verdict.leadsTo ? [verdict.leadsTo] : (verdict.lines ?? []);
      const edits = source ? this.usable(importModule(source, lines)) : [];
      return [{ edits, advice: "have the spec's own file load what it needs", proofs: [] }];
    }
    // What has been thrown cannot be undone, so it is never proven.
    const owners = aborts ? [spec, ...culprits] : culprits;
    const late = findings
      .filter((each) => isLate(each) && intersection(each.specs, owners).length > 0)
      .filter(({ affects }) => aborts || affects.includes(spec));
    const proofs = verdict.proofs ?? uniqBy(late, 'fingerprint');
    if (verdict.verdict !== 'brittle' || proofs.every(({ kind }) => kind === 'test-bed')) {
      return proofs.map((proof) => {
        const { edits, advice } = this.forFinding(proof, findings, culpritOf(proof, verdict));
        return { edits: edits.filter(this.isAllowed), advice, proofs: [proof] };
      });
    }
    const brittle = this.locate(spec);
    const needed = proofs.length > 0 ? proofs : lineFindings(verdict);
    const leaks = compact(needed.map((proof) => this.leakOf(proof, culpritOf(proof, verdict))));
    const isKnown =
      brittle && leaks.length === needed.length && uniqBy(leaks, 'source').length === 1;
    const edits = [
      ...(brittle && proofs.length > 0 ? storeFor(brittle, proofs, stored) : []),
      ...(isKnown ? giveSetUp(leaks, brittle) : []),
    ];
    const state = compact(map(proofs, 'subject')).join(' and ') || 'what it needs';
    const advice = `have the spec set up ${state} by itself`;
    return needed.length === 0 ? [] : [{ edits: this.usable(edits), advice, proofs }];
  }

  /** The treatments' own edits come first, then guesses, and last of all a change to the app. */
  curesFor(verdict: Verdict, treatments: Treatment[], hasManyWriters: boolean): Cure[] {
    const { files, lines = [], proofs = [], spec } = verdict;
    const known = combinations(map(treatments, 'edits'));
    if (verdict.verdict === 'brittle' || some(treatments, { advice: ADVICE['late-expect'] }))
      return known;
    const loaded = files && lines[0] && this.read(lines[0].file);
    if (files) return combinations([loaded ? this.usable(moveIntoHooks(loaded, lines)) : []]);

    const leaksOf = (findings: Finding[]): LeakInFile[] =>
      compact(findings.map((each) => this.leakOf(each, culpritOf(each, verdict))));
    const [atProofs, atLines] = [leaksOf(proofs), leaksOf(lineFindings(verdict))];
    const victim = this.locate(spec);
    const atVictim = combinations(
      proofs.map((proof) =>
        victim && PAGE_WIDE.includes(proof.kind)
          ? this.usable(this.remedyAt(new LeakAtVictim(proof, victim)).edits)
          : [],
      ),
    );
    const guesses = [atProofs, atLines].flatMap((leaks) =>
      combinations(
        leaks.map((leak, at) => [
          ...(leaks === atProofs ? (treatments[at]?.edits.slice(0, leaks.length - 1) ?? []) : []),
          ...this.guessesAt(leak),
        ]),
      ),
    );
    const resets = atProofs
      .map((leak) => addReset(leak, this.read))
      .filter((it) => it.every(canImport));
    const withReset =
      resets.length > 0 && resets.every((it) => it.length > 0) ? [resets.flat()] : [];
    const [sure, unsure] = partition(known, (cure) => !some(cure, 'isGuess'));
    const first = hasManyWriters ? atVictim.filter((cure) => !some(cure, 'isGuess')) : [];
    return uniqBy(
      [...first, ...sure, ...unsure, ...guesses, ...(hasManyWriters ? atVictim : []), ...withReset],
      (cure) => String(cure.map(keyOfEdit)),
    );
  }

  /** Whether it has a matcher such as `toThrow`. */
  expectsAnError(id: SpecId): boolean {
    const { spec } = this.locate(id) ?? {};
    return !!spec && findAll(spec, (each) => isCallTo(each, 'toThrow', 'toThrowError')).length > 0;
  }

  /** What may undo a line, whatever the state is. */
  private guessesAt(leak: LeakInFile): Edit[] {
    const filesWith = (words: string[], limit: number): SourceFile[] =>
      compact(
        uniq(compact(map(this.specs, 'file')))
          .filter((file) => words.some((word) => this.mentions(file, word)))
          .slice(0, limit)
          .map(this.read),
      );
    const edits = [
      ...(leak.finding.subject ? [] : undoAssignment(leak)),
      ...frameworksWayBack(leak),
      ...tearDownTestBed(leak),
      ...reversedCalls(leak),
      ...endInstances(leak, this.read),
      ...borrowedCleanUps(leak, filesWith),
    ];
    return uniqBy(edits, keyOfEdit).filter(canImport).map(asGuess);
  }

  private usable(edits: Edit[]): Edit[] {
    return uniqBy(edits, keyOfEdit).filter(canImport).filter(this.isAllowed);
  }

  /** Many victims have one edit. */
  private readonly isAllowed: (edit: Edit) => boolean = memoize(keepsTheRules, keyOfEdit);

  private remedyAt(leak: LeakInFile): Remedy {
    const { kind, subject = '' } = leak.finding;
    const only = (edits: Edit[]): Remedy => ({ edits });
    const inApp = (): Remedy | undefined =>
      work.leaveToApp(leak, () => [...tearDownTestBed(leak), ...endInstances(leak, this.read)]);
    switch (kind) {
      case 'variable':
      case 'mutation':
      case 'spy':
      case 'module':
        return leak instanceof LeakAtVictim
          ? only(exportedResets(leak, this.read))
          : mendSharedObject(leak, this.read);
      case 'global':
      case 'browser':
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
        return inApp() ?? work.cancelTimer(leak);
      case 'late-error':
        return work.handleError(leak);
      case 'listener':
        return inApp() ?? only(work.removeListener(leak));
      case 'observer':
        return inApp() ?? only(work.disconnectObserver(leak));
      case 'dom':
        if (subject.includes('CDK overlay')) return only(page.removeOverlays(leak));
        if (!subject.endsWith(' in <body>')) return only(page.cleanRootElement(leak));
        return inApp() ?? only(work.removeNode(leak));
      default:
        return only([]);
    }
  }

  private leakOf(
    finding: Finding,
    culprit: SpecId | undefined,
    all: readonly Finding[] = [],
  ): LeakInFile | undefined {
    const found = this.locate(culprit);
    if (!found) return undefined;
    const alike = all.filter((each) => stateOf(each) === stateOf(finding));
    const others = uniq([finding, ...alike].flatMap(({ specs }) => specs))
      .filter((id) => this.specs[id]?.file === found.source.file)
      .flatMap((id) => this.locate(id)?.spec ?? [])
      .filter((each) => describesAround(each).at(-1) === describesAround(found.spec).at(-1));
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

function canImport({ source, changes }: Edit): boolean {
  return source.isModule || !some(changes, { type: 'import' });
}

/** To end such work would silence the assertion. */
function leadsToAssertion({ kind }: Finding, others: readonly Finding[], culprit = ''): boolean {
  return (
    WORK.includes(kind) &&
    others.some((each) => each.kind === 'late-expect' && each.specs.includes(culprit))
  );
}

function culpritOf({ specs }: Finding, { culprits, spec }: Verdict): SpecId {
  return culprits.find((id) => specs.includes(id)) ?? culprits[0] ?? spec;
}

/** The verdict's guilty lines, as findings with no state. */
function lineFindings({ lines = [], culprits, spec, suite }: Verdict): Finding[] {
  return lines.map((site) => ({
    kind: 'line',
    evidence: 'proven',
    message: '',
    specs: culprits,
    affects: [spec],
    site,
    suite,
  }));
}

/** One edit of each list: the first of all, then the further ones in step, then each by itself. */
function combinations(all: Edit[][]): Cure[] {
  const lists = all.filter((list) => list.length > 0);
  const ranks = range(Math.max(0, ...map(lists, 'length')));
  const inStep = ranks.map((rank) => lists.map((list) => list[rank] ?? list[0]));
  const byItself = lists.flatMap((varied) =>
    varied.map((edit) => lists.map((list) => (list === varied ? edit : list[0]))),
  );
  const cures = [...inStep, ...byItself].map((cure) => uniqBy(compact(cure), keyOfEdit));
  return uniqBy(cures, (cure) => String(cure.map(keyOfEdit))).slice(0, MAX_COMBINATIONS);
}
