/** A condition that a trial's page runs under. */
export interface Stress {
  seed: string;
}
