import { defineConfig } from 'vitest/config';

const tests = 'projects/karma-flake/test';

export default defineConfig({
  test: {
    // An end-to-end file runs a build and a browser, and often waits. Two fill a small CI machine.
    maxWorkers: 2,
    projects: [
      { test: { name: 'unit', include: [`${tests}/unit/**/*.test.ts`], testTimeout: 60_000 } },
      ...['e2e', 'slow'].map((name) => ({
        test: {
          name,
          include: [`${tests}/${name}/**/*.test.ts`],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      })),
    ],
  },
});
