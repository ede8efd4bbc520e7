import type { Result } from './report';

/** A flaky spec failed too, in the run itself. */
export function hasFailed({ status }: Pick<Result, 'status'>): boolean {
  return status === 'failed' || status === 'flaky';
}

/** karma-jasmine puts the same line above every error outside a spec. */
export function withoutAfterAllHeading(error: string): string {
  return error.replace(/^An error was thrown in afterAll\s+/, '');
}
