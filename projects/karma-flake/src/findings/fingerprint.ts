import { intersection, memoize } from 'lodash';
import type { Finding } from '../model/report';
import { maskFingerprint } from '../model/secrets';
import { isSpecFile } from '../sources/bundle';
import { isCalledDirectly, type Origin } from './origin';
import { UNNAMED_SELECTOR, type Observation } from '../model/observations';

const ANY_KEY = '.*';
/** A node with a counter in its id is known by that id, whatever its classes. Older baselines have them. */
const COUNTED_NODE = /^(dom <[\w-]+#[^.>]*#)\.[^>]*>/;

interface Context {
  /** The trimmed source text at the origin's site. */
  lineText: string;
  ownerFile: string | undefined;
}

/**
 * Names a cause the same under every seed, and when lines move. Observations with one fingerprint
 * are one finding. Baselines store it, so a change here needs a migration there.
 */
export function fingerprintOf(
  observation: Pick<Observation, 'kind' | 'subject' | 'detail'>,
  origin: Origin,
  { lineText, ownerFile = '' }: Context,
): string {
  const { kind, subject, detail = '' } = observation;
  const { site, starter } = origin;
  const where = site ? `${site.file} ${lineText || site.name}` : ownerFile;
  // One call into a library may leave a timer, a request and a listener, and is one cause. So is
  // what a library does by itself, whichever spec's `detectChanges()` set it off.
  const byLibrary =
    starter?.library && `library ${isCalledDirectly(origin) ? where : starter.library}`;

  switch (kind) {
    case 'timer':
    case 'request':
      return byLibrary || `${kind} ${where}`;
    case 'listener':
    case 'observer':
    case 'promise':
      return byLibrary || `${kind} ${subject.replace(/ ".*/, '')} ${where}`;
    case 'dom':
      // Any spec may be the first to set a class, but each node is its own spec's.
      return (
        byLibrary ||
        `${kind} ${withoutNumbers(subject)}${/ on <\w+>$/.test(subject) ? '' : ` ${where}`}`
      );
    case 'animation':
    case 'clock':
      return `${kind} ${withoutNumbers(subject)} ${where}`;
    case 'late-error':
    case 'reload':
      return `${kind} ${where}`;
    case 'late-expect':
      // The expectations of one unawaited callback stand on several lines.
      return `${kind} ${site && !/\bexpect(Async)?\(/.test(lineText) ? where : ownerFile}`;
    case 'console': {
      // One function of the app that logs is one cause, whatever it is given to log.
      const isByApp = site !== undefined && starter === site && !isSpecFile(site.file);
      return `${kind} ${subject} ${isByApp ? `${site.file} ${site.name.replace(/.*\./, '')}` : withoutDetails(detail)}`;
    }
    case 'selector':
      return `${kind} ${subject === UNNAMED_SELECTOR ? where : subject}`;
    default:
      return `${kind} ${subject}`;
  }
}

/** Each step of a run's end compares the same fingerprints, and masking one takes a dozen searches. */
export const maskedFingerprint: (fingerprint: string) => string = memoize((fingerprint: string) =>
  maskFingerprint(fingerprint).replace(COUNTED_NODE, '$1>'),
);

export function storedFingerprint(finding: Finding): string {
  return maskedFingerprint(finding.fingerprint ?? `${finding.kind} ${finding.message}`);
}

export function scopesOverlap(a: Pick<Finding, 'scope'>, b: Pick<Finding, 'scope'>): boolean {
  return !a.scope?.length || !b.scope?.length || intersection(a.scope, b.scope).length > 0;
}

/** The fingerprint that stands for all keys of one object or store. */
export function anyKeyOf(kind: string, holder: string, isCalls: boolean): string {
  return `${kind} ${holder}${ANY_KEY}${isCalls ? ' (calls)' : ''}`;
}

export function isAnyKey(fingerprint: string): boolean {
  return /^\S+ \S+\.\*( \(calls\))?$/.test(fingerprint);
}

/** Whether the first is the second, or stands for it. */
export function covers(wide: string, fingerprint: string): boolean {
  if (!isAnyKey(wide)) return wide === fingerprint;
  const [start = '', end = ''] = wide.split(ANY_KEY);
  const isKey = fingerprint.startsWith(start) && /^[.[( ]/.test(fingerprint.slice(start.length));
  return isKey && fingerprint.endsWith(end);
}

export function isLibraryFingerprint(fingerprint: string): boolean {
  return fingerprint.startsWith('library ');
}

function withoutNumbers(text: string): string {
  return text.replace(/\d+/g, '#');
}

/** A message without the parts that differ from one occurrence to the next. */
export function withoutDetails(message: string): string {
  const [firstLine = ''] = message.split('\n');
  const code = /\bNG\d{4,}\b/.exec(firstLine)?.[0];
  return code ?? withoutNumbers(firstLine.replace(/\{.*\}|\[.*\]$/, '…')).slice(0, 100);
}
