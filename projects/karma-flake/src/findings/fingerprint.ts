import type { Observation } from '../model/messages';
import type { Origin } from './origin';

interface Context {
  /** The trimmed source text at the origin's site. */
  lineText: string;
  ownerFile: string | undefined;
}

/**
 * Names a cause the same under every seed, and when lines move. Observations with one fingerprint
 * are one finding. Baselines store it, so a change here needs a migration there.
 */
export function fingerprintOf(observation: Observation, origin: Origin, context: Context): string {
  const { kind, subject, detail = '' } = observation;
  const { site, starter } = origin;
  const line = site && `${site.file} ${context.lineText || site.name}`;
  const where = line ?? context.ownerFile ?? '';
  // What a library does by itself is one cause, whichever spec's `detectChanges()` set it off.
  const startedAt =
    starter?.library !== undefined && !calledDirectly(origin) ? starter.library : where;

  switch (kind) {
    case 'timer':
    case 'request':
    case 'late-error':
    case 'late-expect':
    case 'reload':
      return `${kind} ${kind === 'timer' ? startedAt : where}`;
    case 'listener':
    case 'observer':
    case 'promise':
      return `${kind} ${kind === 'listener' ? subject.replace(/ ".*/, '') : subject} ${startedAt}`;
    case 'animation':
    case 'clock':
      return `${kind} ${withoutNumbers(subject)} ${where}`;
    case 'dom':
      return `${kind} ${withoutNumbers(subject)}${observation.change ? '' : ` ${startedAt}`}`;
    case 'console':
      return `${kind} ${subject} ${gistOf(detail)}`;
    case 'selector':
      return `${kind} ${subject === 'a selector' ? where : subject}`;
    default:
      return `${kind} ${subject}`;
  }
}

/** Whether the project's code called the library that started it, with no framework between. */
function calledDirectly({ frames, starter, site }: Origin): boolean {
  if (!starter || !site) return false;
  const between = frames.slice(frames.indexOf(starter), frames.indexOf(site));
  return between.every(({ library }) => !library?.startsWith('@angular/'));
}

function withoutNumbers(text: string): string {
  return text.replace(/\d+/g, '#');
}

/** A message without the parts that differ from one occurrence to the next. */
function gistOf(message: string): string {
  const [firstLine = ''] = message.split('\n');
  return (
    /\bNG\d{4,}\b/.exec(firstLine)?.[0] ??
    withoutNumbers(firstLine.replace(/\{.*\}|\[.*\]$/, '…')).slice(0, 100)
  );
}
