import type { StartResponse } from '../../model/messages';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import type { Work } from '../core/work';
import type { FoundProvider } from '../libraries/test-bed';
import { Ledger } from '../state/ledger';
import { ModuleRoots } from '../state/module-roots';
import { ProviderRoots, tokensWithoutObject } from '../state/provider-roots';
import { Sharing } from '../state/sharing';
import type { Author } from '../state/slot';
import type { Root, Visit } from '../state/walk';

/** Changes to provider stubs and to the project's module state: when to look, and at what. */
export class SharedState implements Detector {
  private readonly sharing: Sharing;
  private readonly ledger: Ledger;
  private readonly providers: ProviderRoots;
  private readonly modules = new ModuleRoots();
  /** Whose code has run since the last look. */
  private author: Author | undefined;
  /** Stands in for `author` while another's late work runs. */
  private late: Author | undefined;
  /** Stubs that the running spec's body has provided, as it found them, until it uses them. */
  private providedInBody: Visit[] = [];
  /** The suite whose `beforeAll` gave TestBed its providers. */
  private providedBy: Owner | undefined;
  /** The current top-level suite, and its first spec. */
  private top: Owner | undefined;
  private firstSpec: Owner | undefined;

  constructor(private readonly page: Page) {
    this.sharing = new Sharing(page);
    this.ledger = new Ledger(page, this.sharing);
    this.providers = new ProviderRoots((roots) => {
      this.meet(roots);
      this.injecting();
    }, page.config.kinds.includes('module'));
  }

  async prepare(start: StartResponse): Promise<void> {
    this.sharing.questions = start.questions ?? [];
    this.ledger.forgetsNothing = start.closely ?? false;
    if (this.page.config.kinds.includes('module')) await this.modules.load(start);
  }

  provided(providers: readonly FoundProvider[]): void {
    const { spec } = this.page.ownership;
    if (spec && this.sharing.questions.length > 0) {
      for (const token of tokensWithoutObject(providers)) this.sharing.arriveWithout(token, spec);
    }
    this.meet(this.providers.add(providers));
  }

  /** A body that provides its own stubs is still setting up until it asks TestBed for something. */
  injecting(): void {
    const { spec } = this.page.ownership;
    if (this.providedInBody.length === 0 || !spec) return;
    const roots = new Set(this.providedInBody.splice(0).map(({ root }) => root));
    this.sharing.arrive(this.ledger.lookAt(roots, setUpInBody(spec)), spec);
  }

  stepStarting(step: Step): void {
    const { owner, phase, declaredIn } = step;
    if (this.top !== owner.top && !owner.isRoot) this.enterTop(owner.top);
    this.arriveUninjected();
    const { author } = this;
    // Angular's own top-level hooks count with the spec's step beside them.
    const isAngulars =
      phase !== 'body' && owner.isSpec && declaredIn.isRoot && !declaredIn.hasSetUp;
    if (isAngulars && (author?.owner ?? owner) === owner) return;
    const next: Author = { owner, phase, hook: phase === 'body' ? undefined : declaredIn };
    if (author?.owner === owner && author.phase === phase && author.hook === next.hook) return;
    if (phase === 'body') {
      this.firstSpec ??= owner;
      const visits = this.look(author ?? setUpInBody(owner));
      const used = visits.filter(({ root }) => !this.providers.isFromEarlierSpec(root));
      this.sharing.arrive(used, owner);
    } else if (author) this.look(author);
    this.author = next;
  }

  lateWork(work: Work | undefined): void {
    const { spec, lastSpec } = this.page.ownership;
    const owner = work?.owner ?? this.late?.owner;
    if (!owner) return;
    // Between specs, what has changed so far is the last one's doing.
    const author = this.late ?? this.author ?? { owner: lastSpec ?? owner, phase: 'body' };
    // Late work may change its owner's stubs, which the running spec need not have.
    const visits = this.look(author, this.providers.keptFor(owner));
    if (author.owner.ended) this.ledger.close(author.owner);
    if (!work && spec) {
      const used = visits.filter(({ root }) => !this.providers.isFromEarlierSpec(root));
      this.sharing.disturb(
        used.filter(({ before }) => before),
        spec,
      );
    }
    this.late = work && { owner, phase: 'body' };
  }

  ownerEnded(owner: Owner): void {
    // A suite with no hook of its own has run no code since its last spec.
    if (this.author) this.look(this.late ?? this.author);
    this.author = undefined;
    if (owner === this.top) this.sweep(owner);
    this.ledger.close(owner);
    if (this.page.pendingWork.isOpenFor(owner)) this.providers.keepFor(owner);
    // Providers given in a `beforeAll` serve all of that suite's specs.
    if (this.providedBy === owner) this.providedBy = undefined;
    if (!this.providedBy) this.providers.endSpec();
    if (owner !== this.top) return;
    this.providers.forgetEarlierSpecs();
    this.ledger.forgetView();
  }

  runEnded(): void {
    this.sharing.finish();
  }

  private meet(roots: Root[]): void {
    const { step } = this.page.ownership;
    if (roots.length === 0 || !step) return;
    const { owner, phase } = step;
    if (phase === 'beforeAll') this.providedBy ??= owner;
    const isInHook = phase !== 'body' && this.author;
    const visits = this.ledger.lookAt(roots, isInHook || setUpInBody(owner));
    if (phase === 'body') this.providedInBody.push(...visits);
  }

  /**
   * A body that has injected nothing started with its stubs as they were when it gave them. That
   * must be told before the spec is done, or what it has met would count for the next one.
   */
  private arriveUninjected(): void {
    const { lastSpec } = this.page.ownership;
    if (lastSpec && this.providedInBody.length > 0) {
      this.sharing.arrive(this.providedInBody.splice(0), lastSpec);
    }
  }

  private look(author: Author, aside?: readonly Root[]): Visit[] {
    this.arriveUninjected();
    const roots = [...this.providers.roots, ...this.modules.close];
    const visits = this.ledger.lookAtAll(roots, author, aside);
    this.modules.noteChanges(visits);
    return visits;
  }

  private enterTop(top: Owner): void {
    this.top = top;
    this.firstSpec = undefined;
    const beforeAnyHook: Author = { owner: this.page.tree.root, phase: 'body' };
    this.modules.enter(top, (roots) => this.ledger.lookAt(roots, beforeAnyHook));
    this.look(beforeAnyHook);
    this.ledger.close(beforeAnyHook.owner);
  }

  /** Looks at the module state that was too much to read at every step. */
  private sweep(top: Owner): void {
    if (this.modules.close.length === this.modules.all.length) return;
    const visits = this.ledger.lookAt(this.modules.all, { owner: top, phase: 'body' });
    this.modules.noteChanges(visits);
    if (this.firstSpec) this.sharing.use(visits, this.firstSpec);
  }
}

function setUpInBody(spec: Owner): Author {
  return { owner: spec, phase: 'setUp', hook: spec };
}
