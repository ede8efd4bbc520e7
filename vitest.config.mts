import { defineConfig } from 'vitest/config';

const tests = 'projects/karma-flake/test';

export default defineConfig({
  test: {
    // Each end-to-end file builds an app and starts a browser, which fills a small CI machine.
    fileParallelism: false,
    projects: [
      { test: { name: 'unit', include: [`${tests}/unit/**/*.test.ts`], testTimeout: 60_000 } },
      {
        test: {
          name: 'e2e',
          include: [`${tests}/e2e/**/*.test.ts`],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});
