// From the assertions that a page saw to the project's specs and lines.
import type { Assertion, Audit, SeenAssertion } from '../model/audit';
import { locationOf } from '../model/stack-frames';
import type { Build } from '../sources/build';
import type { Catalogue } from '../sources/catalogue';

export function auditInSource(
  audit: Audit<SeenAssertion>,
  build: Build,
  catalogue: Catalogue,
): Audit {
  const assertions = audit.assertions.map(({ spec, stack, accepted, ...facts }): Assertion => {
    const frame = build.projectFrameOf(stack);
    // An error from the app's code may be what the spec is about.
    const [thrower] = accepted ? build.framesOf(accepted.stack) : [];
    return {
      ...facts,
      spec: spec === undefined ? undefined : catalogue.spec(spec)?.id,
      at: frame && locationOf(frame),
      accident: thrower && thrower.file === frame?.file ? accepted?.message : undefined,
    };
  });
  return { ...audit, assertions };
}
