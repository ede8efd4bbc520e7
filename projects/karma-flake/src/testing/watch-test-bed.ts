import { pageHooks } from '../model/page-hooks';

/**
 * For bundlers in which the plugin cannot find TestBed by itself: call
 * `watchTestBed(getTestBed())` once, in the test set-up file.
 */
export function watchTestBed(testBed: object): void {
  pageHooks()?.watchTestBed(testBed);
}
