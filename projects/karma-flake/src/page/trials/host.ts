// Runs in Karma's outer page, and opens each trial in a frame of its own.
import type { KarmaClient } from '../libraries/karma';
import { TRIAL_EVENT, type PagePlan } from '../../model/messages';
import { PLAN_ATTRIBUTE } from './frames';
import { rememberStorage } from './storage';

const karma = Reflect.get(window, 'karma') as KarmaClient;
const restoreStorage = rememberStorage();
let frame: HTMLIFrameElement | undefined;
let queue: Promise<void> = Promise.resolve();

function silence(target: HTMLIFrameElement): void {
  try {
    if (target.contentWindow) target.contentWindow.onbeforeunload = null;
  } catch {
    // A spec sent the frame to another origin, so Karma's handler is gone already.
  }
}

async function show(plan: PagePlan | null): Promise<void> {
  if (frame) silence(frame);
  frame?.remove();
  frame = undefined;
  if (!plan) return karma.info({ flakeHost: true });
  const context = document.querySelector<HTMLIFrameElement>('iframe#context');
  if (context && plan.closeMain) {
    silence(context);
    context.src = 'about:blank';
  }
  await restoreStorage();

  // The same size and place as Karma's frame, since specs measure the viewport.
  frame = document.createElement('iframe');
  frame.setAttribute(PLAN_ATTRIBUTE, JSON.stringify(plan));
  frame.style.cssText = 'position: absolute; background: white; width: 100%; height: 100%';
  if (context) {
    frame.style.top = `${context.offsetTop}px`;
    frame.style.left = `${context.offsetLeft}px`;
    frame.style.width = `${context.clientWidth}px`;
    frame.style.height = `${context.clientHeight}px`;
  }
  frame.src = 'context.html';
  document.body.append(frame);
}

karma.socket.on(TRIAL_EVENT, (plan: PagePlan | null) => {
  queue = queue.then(() => show(plan));
});
karma.info({ flakeHost: true });
