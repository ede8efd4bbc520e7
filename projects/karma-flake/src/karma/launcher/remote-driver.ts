import { setTimeout as sleep } from 'node:timers/promises';
import { once } from 'lodash';
import type { WebSocket } from 'ws';
import { FlakeError } from '../../model/flake-error';
import { needsDevTools } from '../../model/stress';
import type { Driver, FreshPages } from '../../model/trial';
import type { CommandLink } from '../../run/launch/command-link';
import { connectToKarmaTab, emulate } from './emulate';

const RESTART_MS = 120_000;

/** What the driver needs from Karma's process. */
export interface DriverSetup {
  command: CommandLink;
  /** How many browsers Karma starts. */
  jobs: number;
  /** Set if the browser speaks the DevTools protocol. */
  devToolsPort?: number;
  /** The output folder that the project's config asks for. */
  dir?: string;
  /** False while Karma restarts the browser. */
  isCaptured(): boolean;
}

/** Runs the trials that the `karma-flake` command asks for, each in the first browser that is free. */
export function remoteDriver(setup: DriverSetup): Driver {
  const { command, jobs, devToolsPort: port, dir, isCaptured } = setup;
  const sayReady = once(() =>
    command.tell({ type: 'ready', devTools: port !== undefined, jobs, dir }),
  );
  const ownZone = process.env['TZ'];
  return (pages) => {
    sayReady();
    return command.serve(async (trial) => {
      const { stress } = trial;
      if (!port) useTimeZone(stress?.kind === 'tz' ? stress.value : ownZone, pages);
      return port && stress && needsDevTools(stress)
        ? emulate(stress, await openDevTools(port, pages, isCaptured), () => pages.run(trial))
        : pages.run(trial);
    }, pages);
  };
}

/** Without DevTools, a browser takes its time zone from the environment that it starts in. */
function useTimeZone(zone: string | undefined, pages: FreshPages): void {
  if (process.env['TZ'] === zone) return;
  if (zone === undefined) delete process.env['TZ'];
  else process.env['TZ'] = zone;
  pages.restartBrowser();
}

async function openDevTools(
  port: number,
  pages: FreshPages,
  isCaptured: () => boolean,
): Promise<WebSocket> {
  const connect = async (): Promise<WebSocket> => {
    const deadline = Date.now() + RESTART_MS;
    while (!isCaptured()) {
      if (Date.now() > deadline)
        throw new FlakeError(
          'The browser did not start again. Check that it has enough memory, and try again.',
        );
      await sleep(50);
    }
    return connectToKarmaTab(port).catch((error: Error) => {
      throw new FlakeError(
        `The browser's DevTools did not answer on port ${port} (${error.message}), so the condition ` +
          'could not be set. Choose another launcher, or leave cpu and tz out of --stress.',
      );
    });
  };
  return connect().catch(() => {
    // The last trial may have crashed the browser, or led its tab away, without Karma noticing.
    pages.restartBrowser();
    return connect();
  });
}
