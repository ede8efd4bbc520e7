import { FlakeError } from '../model/flake-error';
import { now, pauseUntil } from './real-time';

type AnimationRoot = Element | Document | ShadowRoot;

const MAX_ROUNDS = 20;

/** A hidden tab draws no frames, and so sends no animation events. */
const FRAME_TIMEOUT_MS = 2000;

/**
 * Brings the CSS transitions, CSS animations and Web Animations in `element` to their end state at
 * once; an endless one is cancelled. Resolves when their end events have been handled, and the
 * animations that those started have ended too.
 */
export function finishAnimations(element: Element | Document | ShadowRoot): Promise<void> {
  if (typeof element?.getAnimations !== 'function') {
    const given = element?.constructor.name ?? String(element);
    throw new FlakeError(
      `finishAnimations needs an element, such as fixture.nativeElement, and got ${given}.`,
    );
  }
  return finishRoundByRound(element);
}

async function finishRoundByRound(element: AnimationRoot): Promise<void> {
  let unfinished = unfinishedIn(element);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    for (const animation of unfinished) finish(animation);
    await animationEventsSent();
    unfinished = unfinishedIn(element);
    if (unfinished.length === 0) return;
  }
  throw new FlakeError(
    `finishAnimations gave up after ${MAX_ROUNDS} rounds: each animation that ends starts another. Give it an element that holds no such loop.`,
  );
}

function unfinishedIn(root: AnimationRoot): Animation[] {
  const hosts = [root, ...root.querySelectorAll('*')];
  const shadows = hosts.flatMap((host) => ('shadowRoot' in host && host.shadowRoot) || []);
  // This also applies pending style changes, which is what starts a transition.
  const own = root.getAnimations({ subtree: true });
  return [...own.filter(isUnfinished), ...shadows.flatMap(unfinishedIn)];
}

/** An animation driven by scrolling has no end in time. */
function isUnfinished({ playState, timeline }: Animation): boolean {
  return playState !== 'finished' && typeof timeline?.currentTime === 'number';
}

function finish(animation: Animation): void {
  if (animation.effect?.getComputedTiming().endTime === Infinity) return animation.cancel();
  if (animation.playbackRate === 0) animation.playbackRate = 1;
  animation.finish();
}

/** The browser sends all animation events once a frame, so wait for those of an empty animation. */
function animationEventsSent(): Promise<void> {
  let sent = false;
  const marker = new Animation(new KeyframeEffect(null, null, 1), document.timeline);
  marker.addEventListener('finish', () => (sent = true), { once: true });
  marker.play();
  marker.finish();
  return pauseUntil(() => sent, now() + FRAME_TIMEOUT_MS);
}
