import { z } from 'zod';
import { reportSchema } from '../model/report';

/** The build ships this as `karma-flake/report.schema.json`. It allows fields that are added later. */
export const reportJsonSchema = {
  title: 'karma-flake report',
  ...z.toJSONSchema(reportSchema, { io: 'input', target: 'draft-7' }),
};
