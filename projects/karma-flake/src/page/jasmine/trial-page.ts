import { executeTreeAsItStands } from '../libraries/jasmine';
import type { KarmaContext } from '../libraries/karma';
import type { PagePlan } from '../../model/messages';
import type { SpecTree } from '../core/spec-tree';
import type { JasmineTree } from './jasmine-tree';
import type { NodeIndex } from '../../model/observations';

// Taken now: a spec may leave a fake clock behind.
const realSetTimeout = setTimeout.bind(window);

/** Called before Jasmine loads. */
export function prepareTrialPage(plan: PagePlan, karma: KarmaContext): void {
  // karma-jasmine throws when there are fewer specs than shards.
  if (!plan.shuffle) delete karma.config.totalShards;
  if ((plan.isReported && plan.watch) || plan.keepOpen) return;
  // Nobody reads this page's stacks, and source-map-support takes seconds to load the maps.
  Object.defineProperty(Error, 'prepareStackTrace', {
    get: () => undefined,
    set: () => undefined,
    configurable: true,
  });
}

/** Called once Jasmine has booted. */
export function prepareJasmine(plan: PagePlan): void {
  if (plan.repeatLast || plan.until) jasmine.getEnv().configure({ autoCleanClosures: false });
  if (!plan.shuffle) executeTreeAsItStands();
}

/** Called once all specs are declared. */
export function followPlan(
  plan: PagePlan,
  order: readonly NodeIndex[],
  tree: SpecTree,
  nodes: JasmineTree,
): void {
  const { shuffle, repeatLast, lingerMs } = plan;
  if (lingerMs > 0) afterAll((done) => void realSetTimeout(done, lingerMs), lingerMs + 5000);
  const env = jasmine.getEnv();
  // A culprit may fail too, and its victim must still run.
  if (!plan.isReported) env.configure({ stopOnSpecFailure: false });
  if (shuffle)
    return env.configure({ random: shuffle.seed !== null, seed: shuffle.seed ?? undefined });
  nodes.arrange(tree, order, repeatLast);
}
