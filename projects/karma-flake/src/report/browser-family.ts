/** "Chrome Headless" for "Chrome Headless 140.0.0.0 (Linux x86_64)": CI machines differ in the rest. */
export function browserFamily(browser = ''): string {
  return browser.replace(/ [\d.]+ \(.*\)$/, '');
}
