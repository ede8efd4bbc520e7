import { memoize } from 'lodash';
import type { Settings } from '../model/options';
import type { Finding } from '../model/report';
import { maskFingerprint, maskSecrets } from '../model/secrets';
import { fixFor, fixForSuite, messageOf, subjectOf } from './wording';
import type { Build } from '../sources/build';
import type { Catalogue } from '../sources/catalogue';
import { fingerprintOf, maskedFingerprint } from './fingerprint';
import { isHousekeeping } from './housekeeping';
import { originOf, outermostCall, type Origin } from './origin';
import { matchesRule, ruleOf, type RuleTarget } from './rules';
import { type Allowance, type Observation, ROOT, type NodeIndex } from '../model/observations';
import { locationOf } from '../model/stack-frames';

/** An observation that counts, put into words. */
export interface Judged {
  observation: Observation;
  origin: Origin;
  wording: Required<Pick<Finding, 'kind' | 'message' | 'fingerprint' | 'subject' | 'fix'>> &
    Pick<Finding, 'change' | 'site' | 'call'>;
}

/** Decides whether what a page observed is worth a finding. */
export class Judge {
  private readonly assessed = new WeakMap<Observation, Judged | undefined>();
  /** Hundreds of specs may leave the same text. */
  private readonly mask = memoize(maskSecrets);
  private readonly maskAsStored = memoize(maskFingerprint);

  constructor(
    private readonly settings: Pick<Settings, 'modes' | 'ignore' | 'dialect'>,
    private readonly build: Build,
    private readonly catalogue: Catalogue,
  ) {}

  /** Undefined for housekeeping. This part needs no rules, which may come later, and is kept. */
  assess(observation: Observation): Judged | undefined {
    if (!this.assessed.has(observation)) this.assessed.set(observation, this.examine(observation));
    return this.assessed.get(observation);
  }

  /** Undefined for housekeeping, and for what the options or an `allowLeak` let pass. */
  judge(observation: Observation, allowances: readonly Allowance[]): Judged | undefined {
    const judged = this.assess(observation);
    if (!judged || this.settings.ignore.length + allowances.length === 0) return judged;
    const { kind, owner } = observation;
    const { origin, wording } = judged;
    const ownerFile = this.fileOf(owner);
    const own = allowances.filter((allowance) => this.covers(allowance, observation, ownerFile));
    const rules = [...this.settings.ignore, ...own.map(ruleOf)];
    if (rules.length === 0) return judged;
    const target: RuleTarget = {
      kind,
      spec: [this.catalogue.nameOf(owner), ownerFile ?? ''],
      path: [wording.subject],
      message: [wording.message],
      stack: origin.frames.flatMap(({ name, file }) => [name, file]),
    };
    return rules.some((rule) => matchesRule(rule, target)) ? undefined : judged;
  }

  private examine(observation: Observation): Judged | undefined {
    const { kind, owner, stack = '' } = observation;
    if (this.settings.modes[kind] === 'off' || owner === ROOT) return undefined;
    const origin = originOf(observation, this.build.framesOf(stack));
    if (isHousekeeping(observation, origin) || this.isOnTime(observation, origin)) return undefined;
    return {
      observation,
      origin,
      wording: this.wordingOf(observation, origin, this.fileOf(owner)),
    };
  }

  private fileOf(owner: NodeIndex): string | undefined {
    return this.catalogue.specsOf(owner)[0]?.file;
  }

  /** Without zone.js, a spec that a leaked timer wakes seems to be that timer's continuation. */
  private isOnTime({ kind, owner, during }: Observation, { frames }: Origin): boolean {
    const running = kind === 'late-expect' && during !== undefined && this.catalogue.spec(during);
    if (!running || !running.file || !running.line) return false;
    if (running.line === this.catalogue.spec(owner)?.line) return false;
    const { file, line: first } = running;
    const last = this.build.sourceOf(file).lastLineOfSpec(first) ?? first;
    return frames.some(
      ({ line = 0, ...frame }) => frame.file === file && line >= first && line <= last,
    );
  }

  private covers(
    allowance: Allowance,
    { owner }: Observation,
    ownerFile: string | undefined,
  ): boolean {
    if (allowance.owner !== ROOT) return this.catalogue.pathTo(owner).includes(allowance.owner);
    return this.build.projectFrameOf(allowance.stack ?? '')?.file === ownerFile;
  }

  private wordingOf(
    observation: Observation,
    origin: Origin,
    ownerFile: string | undefined,
  ): Judged['wording'] {
    const { site } = origin;
    const call = outermostCall(origin);
    const lineText = site?.line ? (this.build.linesOf(site.file)[site.line - 1]?.trim() ?? '') : '';
    const subject = this.mask(subjectOf(observation, origin));
    const detail = observation.detail && this.mask(observation.detail);
    const { kind, change } = observation;
    const usualFix = this.catalogue.spec(observation.owner) ? fixFor : fixForSuite;
    const masked = change && { from: this.mask(change.from), to: this.mask(change.to) };
    return {
      kind,
      message: messageOf({ kind, subject, detail, change: masked }),
      fingerprint: maskedFingerprint(
        fingerprintOf(
          {
            kind,
            subject: observation.subject,
            detail: observation.detail && this.maskAsStored(observation.detail),
          },
          origin,
          { lineText, ownerFile },
        ),
      ),
      subject,
      change: masked,
      site: site && locationOf(site),
      call: call && locationOf(call),
      fix: this.settings.dialect?.advice[observation.kind] ?? usualFix(observation, origin),
    };
  }
}
