import { z } from 'zod';

/** Where a project's sources are found. All paths are relative to the workspace, with "/". */
const scopeSchema = z.object({
  project: z.string().optional(),
  folder: z.string(),
  /** The Karma config, and in plain Karma the patterns of its `files`. */
  patterns: z.array(z.string()),
});

/** The sources that a run was built from. */
export const snapshotSchema = z.object({
  version: z.literal(1),
  /** An absolute path. For plain Karma, the folder that it was started in. */
  workspace: z.string(),
  scope: scopeSchema,
  /** When the run began to read them. */
  takenAt: z.iso.datetime(),
  /** By file. */
  hashes: z.record(z.string(), z.string()),
});

export type SourceScope = z.infer<typeof scopeSchema>;
export type SourceSnapshot = z.infer<typeof snapshotSchema>;
