// A spec whose title starts with [kind] must be the culprit of such a finding, and no other may be.
// A "victim" fails after the spec above it. A line marked "site" must be named by the finding.

it(`runs on Jasmine ${jasmine.version}, ${'Zone' in window ? 'zone.js' : 'zoneless'}`, () => {
  expect(document.body).toBeTruthy();
});

describe('storage', () => {
  it('[storage] saves a draft', () => {
    localStorage.setItem('draft', 'text');
    expect(localStorage.getItem('draft')).toBe('text');
  });

  it('victim: starts with no draft', () => {
    expect(localStorage.getItem('draft')).toBeNull();
  });
});

describe('page', () => {
  it('[timer] starts a poller', () => {
    const id = setInterval(() => undefined, 60000); // site
    expect(id).toBeTruthy();
  });

  it('[listener] listens to the window', () => {
    window.addEventListener('resize', () => undefined); // site
    expect(window.innerWidth).toBeGreaterThan(0);
  });

  it('[dom] opens an overlay', () => {
    expect(document.body.appendChild(document.createElement('aside')).isConnected).toBe(true);
  });

  it('[global] sets a global', () => {
    expect(Reflect.set(window, 'featureFlags', {})).toBe(true);
  });

  it('[console] logs an error', () => {
    expect(console.error('expected by the matrix')).toBeUndefined();
  });

  it('clears its timer', (done) => {
    const id = setInterval(() => {
      clearInterval(id);
      expect(id).toBeTruthy();
      done();
    }, 1);
  });

  it('uses the fake clock and a spy on the page', () => {
    const tick = spyOn(window, 'scrollTo');
    jasmine.clock().install();
    setTimeout(tick, 100);
    jasmine.clock().tick(100);
    jasmine.clock().uninstall();
    expect(tick).toHaveBeenCalled();
  });
});
