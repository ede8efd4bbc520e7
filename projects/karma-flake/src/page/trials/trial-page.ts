import { executeTreeAsItStands } from '../libraries/jasmine';
import type { KarmaContext } from '../libraries/karma';
import type { PagePlan } from '../../model/messages';
import type { SpecTree } from '../core/spec-tree';
import { applyStress } from './stress';
import type { NodeIndex } from '../../model/observations';

// Taken now: a spec may leave a fake clock behind.
const realSetTimeout = setTimeout.bind(window);

/** Called before Jasmine loads. */
export function prepareTrialPage(plan: PagePlan): void {
  if (plan.stress) applyStress(plan.stress);
  if ((plan.isReported && plan.watch) || plan.keepOpen) return;
  // Nobody reads this page's stacks, and source-map-support takes seconds to load the maps.
  Object.defineProperty(Error, 'prepareStackTrace', {
    get: () => undefined,
    set: () => undefined,
    configurable: true,
  });
}

/** Called once all specs are declared. */
export function followPlan(
  plan: PagePlan,
  order: readonly NodeIndex[],
  karma: KarmaContext,
  tree: SpecTree,
): void {
  const { shuffle, encore, until, lingerMs } = plan;
  if (lingerMs > 0) afterAll((done) => void realSetTimeout(done, lingerMs), lingerMs + 5000);
  if (shuffle) {
    const { seed } = shuffle;
    karma.config.jasmine = {
      ...karma.config.jasmine,
      random: seed !== null,
      seed: seed ?? undefined,
    };
  } else {
    // karma-jasmine throws when there are fewer specs than shards.
    Reflect.deleteProperty(karma.config, 'totalShards');
    tree.arrange(order, encore);
    if (until) {
      jasmine.getEnv().addReporter({
        specDone: ({ id, status }) => {
          if (status === until && tree.ownerOf(id)?.index === order.at(-1)) karma.complete();
        },
      });
    }
    executeTreeAsItStands();
  }
}
