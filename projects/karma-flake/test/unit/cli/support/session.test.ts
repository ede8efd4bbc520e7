import { expect, it, vi } from 'vitest';
import { Session } from '../../../../src/cli/support/session';
import { enterFolder } from '../../../support/folders';

const { run } = vi.hoisted(() => ({ run: vi.fn() }));
vi.mock('../../../../src/run/launch/runner-process', () => ({
  RunnerProcess: class {
    run = run;
    ready = async () => ({ jobs: 1 });
    close = async () => undefined;
  },
}));

it.each([
  ['hang', /had not loaded after 180 s.*raise --hang-after/],
  ['load', /failed while they loaded[^]*the cause/],
])('says why the first page ended with a %s', async (reason, message) => {
  enterFolder();
  run.mockResolvedValue({ run: { results: [], abort: { reason, message: 'the cause' } } });
  const target: any = { command: ['ng', 'test'] };
  const launch = { window: 'headless' as const, devTools: false };
  await expect(new Session(180_000).withBuild(target, launch, vi.fn())).rejects.toThrow(message);
});
