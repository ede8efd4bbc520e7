import type { SpyFields } from './jasmine-spies';
import { blankSpyLike, copyStrategies } from './jasmine-spy-copy';
import { intercept } from './javascript';
import type { CopyResult, Spy, SpyPlan } from './spy-library';
import { vitestApi } from './vitest';
import { implementationsOf, isMadeBy, vitestMocks, type MockFields } from './vitest-mocks';

const VALUE_SETTERS = ['mockReturnValue', 'mockResolvedValue'] as const;

/** A spy with no calls that answers as the original does, once `fill` has been called. */
export interface SpyCopy {
  copy: object;
  fill(copyResult: CopyResult): void;
}

export function startCopyOf(spy: Spy): SpyCopy {
  const vi = vitestMocks.has(spy) && vitestApi()?.vi;
  if (vi) return copyOfMock(spy as object as MockFields, () => vi.fn());
  const original = spy as object as SpyFields;
  const copy = blankSpyLike(original);
  return { copy, fill: (copyResult) => copyStrategies(original, copy, copyResult) };
}

function copyOfMock(original: MockFields, newMock: () => MockFields): SpyCopy {
  const copy = newMock();
  const fill = (copyResult: CopyResult): void => {
    // A plan holds its value in a closure.
    const copyOf = (plan: SpyPlan): SpyPlan => {
      const method = VALUE_SETTERS.find((each) => isMadeBy(String(plan), each));
      if (!method) return plan;
      const value =
        method === 'mockReturnValue' ? plan() : intercept(Promise, 'resolve', plan).args[0];
      return newMock()[method](copyResult(value)).getMockImplementation() as SpyPlan;
    };
    const { lasting, once } = implementationsOf(original);
    copy.mockName(original.getMockName());
    copy.mockImplementation(lasting && copyOf(lasting));
    for (const plan of once) copy.mockImplementationOnce(copyOf(plan));
  };
  return { copy, fill };
}
