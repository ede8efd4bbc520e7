import type { Trial } from '../../model/trial';
import type { KarmaConfig } from '../karma-server';
import { cacheBundles } from './bundle-cache';
import type { Middleware } from './middleware';
import { SpecFileFilter } from './spec-file-filter';

/** Serves the pages of trials. Karma's own page gets the build as it is. */
export class TrialFiles {
  private readonly filter: SpecFileFilter;
  private readonly cache = cacheBundles();
  private readonly running = new Set<string>();

  constructor(config: KarmaConfig, workspace: string) {
    this.filter = new SpecFileFilter(config, workspace);
  }

  start(browserId: string, { withoutFiles = [] }: Trial): void {
    this.running.add(browserId);
    this.filter.leaveOut(withoutFiles);
  }

  end(browserId: string): void {
    this.running.delete(browserId);
  }

  readonly middleware: Middleware = (request, response, next) => {
    if (this.running.size === 0) return next();
    this.cache(request, response, () => this.filter.middleware(request, response, next));
  };
}
