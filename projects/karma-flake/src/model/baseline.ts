import { z } from 'zod';
const entrySchema = z.strictObject({
  kind: z.string(),
  fingerprint: z.string(),
  /** Spec files that use the stub. */
  scope: z.array(z.string()).optional(),
  /** The culprits' files and full names. They must run before the entry can count as fixed. */
  files: z.array(z.string()).default([]),
  specs: z.array(z.string()).default([]),
  /** The user's own words. */
  note: z.string().optional(),
});

export const baselineSchema = z.strictObject({
  version: z.literal(1),
  findings: z.array(entrySchema),
});

export type BaselineEntry = z.infer<typeof entrySchema>;
