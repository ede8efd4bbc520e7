import { posix } from 'node:path';
import { z } from 'zod';
const text = z.string().trim().min(1, 'it must not be empty');

const entrySchema = z.strictObject({
  /** The full name, or the titles joined by " › " as karma-flake prints them. */
  spec: text,
  /** Tells apart specs of one name. */
  file: text.transform((file) => posix.normalize(file.replaceAll('\\', '/'))).optional(),
  reason: text,
  /** The last day on which the spec may fail, in UTC. */
  expires: z.iso.date('write a real date as YYYY-MM-DD').nullish(),
});

export const quarantineSchema = z.strictObject({
  version: z.literal(1).optional(),
  specs: z.array(entrySchema),
});

export type QuarantineEntry = z.infer<typeof entrySchema>;
