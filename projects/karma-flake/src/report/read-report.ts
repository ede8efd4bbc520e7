import { reportSchema, type Report } from '../model/report';
import { readJson } from './read-json';

/** Throws a `FlakeError` with the file, the place and the cause. */
export function readReport(file: string): Report {
  return readJson(file, { name: 'report', schema: reportSchema, generated: true });
}
