import { posix } from 'node:path';
import { z } from 'zod';

const text = z.string().trim().min(1, 'it must not be empty');

/** The last day (`2027-03-01`, in UTC) or the last moment (an ISO time in UTC), however typed. */
export const expirySchema = z
  .string('write a date in quotes, as "YYYY-MM-DD"')
  .transform((typed, { issues }) => {
    const expiry = readExpiry(typed.trim());
    if (typeof expiry === 'string') return expiry;
    const message = `"${typed}" ${expiry.problem}; write a real date as YYYY-MM-DD`;
    issues.push({ code: 'custom', input: typed, message });
    return z.NEVER;
  });

const entrySchema = withOwnKeys({
  /** The full name, or the titles joined by " › " or " > ". */
  spec: text,
  /** Tells apart specs of one name. The whole path, or the end of it. */
  file: text
    .transform((file) => posix.normalize(file.replaceAll('\\', '/').replace(/(:\d+){1,2}$/, '')))
    .nullish()
    .transform((file) => file ?? undefined)
    .optional(),
  reason: text,
  expires: expirySchema.nullish(),
});

export const quarantineSchema = withOwnKeys({
  version: z.literal(1).optional(),
  specs: z.array(entrySchema),
});

export type QuarantineEntry = z.infer<typeof entrySchema>;

/** Allows a team's own keys, but not one that looks like a slip for a known key that is missing. */
function withOwnKeys<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const refuseSlips = ({ value, issues }: z.core.ParsePayload): void => {
    const given = Object.keys(Object(value) === value ? (value as object) : {});
    const missing = Object.keys(shape).filter((key) => !given.includes(key));
    for (const key of given.filter((key) => !Object.hasOwn(shape, key))) {
      const meant = missing.find((known) => isNearMiss(key.trim().toLowerCase(), known));
      const message = `did you mean "${meant}"? If the key is your own, give it another name`;
      if (meant) issues.push({ code: 'custom', input: value, path: [key], message });
    }
  };
  return z.unknown().check(refuseSlips).pipe(z.object(shape));
}

const OTHER_NAMES: Record<string, RegExp> = {
  expires: /^expir|^(valid[-_]?)?until$/,
  file: /^(spec[-_]?file|file[-_]?(name|path))$/,
};

/** Another name for the key, or the key with one letter added, dropped, changed or swapped. */
function isNearMiss(typed: string, known: string): boolean {
  if (OTHER_NAMES[known]?.test(typed)) return true;
  let same = 0;
  while (same < known.length && typed[same] === known[same]) same++;
  const [a, b] = [typed.slice(same), known.slice(same)];
  const swapped = a.charAt(1) + a.charAt(0) + a.slice(2);
  return [a.slice(1), swapped].includes(b) || [a, a.slice(1)].includes(b.slice(1));
}

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const TIME = /(?:T|\s+)(\d\d?):(\d\d)(:\d\d(?:\.\d+)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;

function readExpiry(typed: string): string | { problem: string } {
  const time = TIME.exec(typed);
  const [day, other] = daysMeantBy(typed.slice(0, time?.index));
  if (day === undefined) return { problem: 'is not a date' };
  if (other !== undefined) return { problem: `could be ${day} or ${other}` };
  if (!time) return day;

  const [, hour = '', minute, seconds = '', zone = 'Z'] = time;
  const offset = /^[+-]/.test(zone)
    ? `${zone.slice(0, 3)}:${zone.slice(3).slice(-2) || '00'}`
    : 'Z';
  const moment = new Date(`${day}T${hour.padStart(2, '0')}:${minute}${seconds}${offset}`);
  return Number.isNaN(moment.getTime()) ? { problem: 'has no real time' } : moment.toISOString();
}

/** Each real day that the text can mean, as `YYYY-MM-DD`. `01/02/2027` can mean two. */
function daysMeantBy(typed: string): string[] {
  const parts = typed.toLowerCase().split(/[-/., ]+/);
  const [first = '', second = '', third = ''] = parts;
  if (parts.length !== 3) return [];
  const readings = /^\d{4}$/.test(first)
    ? [[first, second, third]]
    : [
        [third, first, second],
        [third, second, first],
      ];
  const days = readings.map(([year, month = '', day = '']) => {
    const monthNumber = String(MONTHS.indexOf(month.slice(0, 3)) + 1 || month);
    return `${year}-${monthNumber.padStart(2, '0')}-${day.padStart(2, '0')}`;
  });
  return [...new Set(days)].filter((day) => z.iso.date().safeParse(day).success);
}
