import { KINDS } from '../../model/kinds';
import { followProxies } from '../core/proxies';
import type { DetectorEntry } from '../core/detector';
import { Animations } from './animations';
import { watchConsole } from './console';
import { watchCookies } from './cookies';
import { watchBodyNodes, watchRootAttributes } from './dom';
import { watchGlobals } from './globals';
import { watchLateErrors } from './late-errors';
import { watchListeners } from './listeners';
import { watchLocation } from './location';
import { watchObservers } from './observers';
import { watchPromises } from './promises';
import { watchReloads } from './reloads';
import { watchRequests } from './requests';
import { watchSelectors } from './selectors';
import { SharedState } from './shared-state';
import { watchStorage } from './storage';
import { watchTimers } from './timers';

/** Late failures find their owner through timers and requests, so those are followed for them too. */
const LATE = ['late-error', 'late-expect', 'reload', 'console'] as const;

/** By the name that a note about a fault gives. */
export const DETECTORS: Record<string, DetectorEntry> = {
  proxies: { kinds: KINDS, install: followProxies },
  'shared state': {
    kinds: ['mutation', 'spy', 'module'],
    install: (page) => new SharedState(page),
  },
  selectors: { kinds: ['selector'], install: watchSelectors },
  timers: { kinds: ['timer', ...LATE], install: watchTimers },
  requests: { kinds: ['request', ...LATE], install: watchRequests },
  animations: { kinds: ['animation'], install: (page) => new Animations(page) },
  observers: { kinds: ['observer'], install: watchObservers },
  promises: { kinds: ['promise'], install: watchPromises },
  listeners: { kinds: ['listener'], install: watchListeners },
  'body nodes': { kinds: ['dom'], install: watchBodyNodes },
  'root attributes': { kinds: ['dom'], install: watchRootAttributes },
  localStorage: { kinds: ['storage'], install: (page) => watchStorage(page, 'localStorage') },
  sessionStorage: { kinds: ['storage'], install: (page) => watchStorage(page, 'sessionStorage') },
  cookies: { kinds: ['storage'], install: watchCookies },
  location: { kinds: ['location'], install: watchLocation },
  globals: { kinds: ['global'], install: watchGlobals },
  console: { kinds: ['console', 'late-error'], install: watchConsole },
  'late errors': { kinds: ['late-error'], install: watchLateErrors },
  reloads: { kinds: ['reload'], install: watchReloads },
};
