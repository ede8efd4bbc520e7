// Vite bundles a config with all that it imports by a path. This one leaves its code to Node.js.
import { createRequire } from 'node:module';

export default (createRequire(import.meta.url)('./hunt.js') as { huntConfig: unknown }).huntConfig;
