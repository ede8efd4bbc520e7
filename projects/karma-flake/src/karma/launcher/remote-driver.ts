import { on } from 'node:events';
import type { FromKarma, ToKarma } from '../../model/hunt';
import type { Driver, FreshPages } from '../../model/trial';
import { emulate } from './emulate';

export function tell(message: FromKarma): void {
  if (process.connected) process.send?.(message);
}

/** Without DevTools, a browser takes its time zone from the environment that it starts in. */
function useTimeZone(zone: string | undefined, pages: FreshPages): void {
  if (process.env['TZ'] === zone) return;
  if (zone === undefined) delete process.env['TZ'];
  else process.env['TZ'] = zone;
  pages.restartBrowser();
}

/** Runs the trials that the `karma-flake` command, the parent process, asks for. */
export function remoteDriver(profile?: string, dir?: string): Driver {
  return async (pages) => {
    const requests = on(process, 'message') as AsyncIterable<[ToKarma]>;
    tell({ type: 'ready', devTools: profile !== undefined, dir });
    const ownZone = process.env['TZ'];
    let first = true;
    try {
      for await (const [request] of requests) {
        if (request.type === 'end') return;
        const { trial } = request;
        if (!profile)
          useTimeZone(trial.stress?.kind === 'tz' ? trial.stress.value : ownZone, pages);
        const { run } = await emulate(trial.stress, profile, () => pages.run(trial));
        tell({ type: 'outcome', run, specs: first ? pages.specs : undefined });
        first = false;
      }
    } catch (error) {
      tell({ type: 'error', message: error instanceof Error ? error.message : String(error) });
    }
  };
}
