import { isTestRoot } from '../libraries/angular';
import { unpatched } from '../libraries/zone';
import { describeNode } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Work } from '../core/work';
import type { Owner } from '../core/owner';
import { afterCall, listen } from '../core/wrap';

const NEVER_ANIMATED = 'script, .jasmine_html-reporter, .cdk-visually-hidden';
const SUBTREE = { subtree: true, childList: true, attributes: true };

/** Web Animations, CSS animations and CSS transitions that are still running. */
export class Animations implements Detector {
  private readonly scripted = new Map<Animation, Work>();
  private readonly known = new WeakSet<Animation | Element>();
  private readonly changes = new (unpatched(window, 'MutationObserver'))(
    () => (this.mayHaveStarted = true),
  );
  private mayHaveStarted = false;

  constructor(private readonly page: Page) {
    const { pendingWork } = page;
    afterCall(Element.prototype, ['animate'], (_args, element, animation: Animation) => {
      const work = pendingWork.start('animation', `animate() on ${describeNode(element)}`, () =>
        animation.cancel(),
      );
      this.known.add(animation);
      if (!work) return;
      this.scripted.set(animation, work);
      listen(animation, 'finish', () => pendingWork.resume(work));
    });
  }

  runStarting(): void {
    const onStarted = ({ target }: Event): void => {
      if (target === document.body || target === document.documentElement)
        this.mayHaveStarted = true;
    };
    for (const type of ['transitionrun', 'animationstart']) listen(document, type, onStarted);
    this.observeNewNodes();
    this.mayHaveStarted = false;
  }

  ownerEnded(owner: Owner): void {
    for (const [animation, work] of this.scripted) {
      if (work.owner !== owner && !work.owner.ended) continue;
      if (animation.playState !== 'running') this.page.pendingWork.finish(work);
      this.scripted.delete(animation);
    }
    // Asking for animations recomputes all styles, so it is done only when something that outlives
    // a fixture has changed. A removed element's CSS animations end by themselves.
    this.observeNewNodes();
    if (this.changes.takeRecords().length === 0 && !this.mayHaveStarted) return;
    this.mayHaveStarted = false;
    for (const animation of document.getAnimations()) this.report(animation, owner);
  }

  private observeNewNodes(): void {
    for (let node = document.body.lastElementChild; node; node = node.previousElementSibling) {
      if (this.known.has(node)) break;
      this.known.add(node);
      if (isTestRoot(node) || node.matches(NEVER_ANIMATED)) continue;
      // No owner is current here, so the observer detector leaves this one alone.
      this.changes.observe(node, SUBTREE);
      this.mayHaveStarted = true;
    }
  }

  private report(animation: Animation, owner: Owner): void {
    const target = animation.effect instanceof KeyframeEffect ? animation.effect.target : null;
    if (this.known.has(animation) || animation.playState !== 'running' || !target) return;
    const root = target.closest('body > *');
    if (root && isTestRoot(root)) return;
    this.known.add(animation);
    const what =
      animation instanceof CSSTransition
        ? `CSS transition of ${animation.transitionProperty}`
        : animation instanceof CSSAnimation
          ? `CSS animation ${animation.animationName}`
          : 'Web Animation';
    const seen = {
      kind: 'animation' as const,
      owner,
      subject: `${what} on ${describeNode(target)}`,
    };
    this.page.observations.report(seen);
    if (this.page.observations.shouldUndo(seen)) animation.cancel();
  }
}
