import { difference, partition } from 'lodash';
import type { Run, SpecId } from '../model/report';
import { orderOf } from '../findings/failures';
import type { Suite } from './suite';

/** A recorded order, as far as today's build can run it. */
export interface Fitted {
  order: SpecId[];
  removed: SpecId[];
  /** The specs were regrouped since, so the order could not be kept exactly. */
  regrouped: boolean;
}

export function fitOrder(recorded: SpecId[], suite: Suite): Fitted {
  const [kept, removed] = partition(recorded, (id) => suite.get(id));
  const order = suite.keepTogether(kept);
  return { order, removed, regrouped: order.some((id, index) => id !== kept[index]) };
}

/** The recorded order, followed by the specs that the run never reached if it ended early. */
export function completeOrder(run: Run, suite: Suite, declared: SpecId[]): SpecId[] {
  const { order } = fitOrder(orderOf(run), suite);
  return run.complete ? order : suite.keepTogether([...order, ...difference(declared, order)]);
}
