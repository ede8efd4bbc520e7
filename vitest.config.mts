import { defineConfig } from 'vitest/config';

const tests = 'projects/karma-flake/test';
// Tests compare plain text. A terminal, or the variable CI, would turn colours on.
const env = { NO_COLOR: '1' };

export default defineConfig({
  test: {
    // An end-to-end file runs a build and a browser, and often waits. Two fill a small CI machine.
    maxWorkers: 2,
    projects: [
      { test: { name: 'unit', env, include: [`${tests}/unit/**/*.test.ts`], testTimeout: 60_000 } },
      ...['e2e', 'slow'].map((name) => ({
        test: {
          name,
          env,
          include: [`${tests}/${name}/**/*.test.ts`],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      })),
    ],
  },
});
