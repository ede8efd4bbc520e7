import { join } from 'node:path';
import type { TestRunner } from '../../run/launch/runner-process';
import { VITEST_DIALECT } from '../dialect';

export const VITEST: TestRunner = {
  wrapperConfig: join(__dirname, '../vitest/hunt-config.mjs'),
  dialect: VITEST_DIALECT,
};
