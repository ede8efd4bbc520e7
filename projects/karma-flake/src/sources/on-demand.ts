import { createRequire } from 'node:module';
import { once } from 'lodash';

/** Loads a library when it is first used. Every test run loads the plugin, and few need it all. */
export function onDemand<Library>(name: string): () => Library {
  return once(() => createRequire(__filename)(name) as Library);
}
