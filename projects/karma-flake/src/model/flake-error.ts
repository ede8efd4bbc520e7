/** A problem that the user can fix. Its message is shown as it is, with no stack. */
export class FlakeError extends Error {
  override readonly name: string = 'FlakeError';
}
