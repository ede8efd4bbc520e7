interface ZoneGlobal {
  Zone?: { current: { get(key: string): unknown } };
}

/** Whether a timer started now goes to the virtual clock of `fakeAsync`. */
export function inFakeAsync(): boolean {
  return Boolean((globalThis as ZoneGlobal).Zone?.current.get('FakeAsyncTestZoneSpec'));
}
