// Writes an Angular workspace with a healthy, realistic suite of any size.
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { REPO } from '../lib/commands.mjs';

export const SPECS_PER_FILE = 10;

const shared = `
import { Injectable, InjectionToken } from '@angular/core';
import { Observable, of } from 'rxjs';

export interface Order { id: number; customer: { name: string; city: string }; total: number; tags: string[] }
export const environment = { production: false, api: { url: '/api', retries: 3 } };
export const CONFIG = new InjectionToken<typeof environment>('CONFIG');

@Injectable({ providedIn: 'root' })
export class Session { user = { name: 'Ada', isAdmin: false }; }

@Injectable({ providedIn: 'root' })
export class OrderApi {
  list(): Observable<Order[]> { return of([]); }
  save(order: Order): Observable<Order> { return of(order); }
  remove(id: number): Promise<number> { return Promise.resolve(id); }
}
`;

const mocks = `
import { Order } from './shared';

export const ORDERS: Order[] = Array.from({ length: 12 }, (_, id) => ({
  id, customer: { name: 'Customer ' + id, city: 'City ' + (id % 3) }, total: id * 9.5, tags: ['new', 'paid'],
}));
`;

const component = (n) => `
import { CurrencyPipe } from '@angular/common';
import { Component, HostListener, inject, signal } from '@angular/core';
import { takeUntilDestroyed, toSignal } from '@angular/core/rxjs-interop';
import { FormControl, ReactiveFormsModule } from '@angular/forms';
import { debounceTime } from 'rxjs';
import { CONFIG, Order, OrderApi, Session } from './shared';

@Component({
  selector: 'app-orders-${n}',
  imports: [CurrencyPipe, ReactiveFormsModule],
  styles: 'td { padding: 4px } .wide { width: 100% }',
  template: \`
    <h1>Orders ${n} of {{ session.user.name }}</h1>
    @if (session.user.isAdmin) { <a class="admin" [href]="config.api.url">Admin</a> }
    <input [formControl]="search" />
    <table [class.wide]="wide()">
      @for (order of orders(); track order.id) {
        @if (order.customer.name.includes(filter())) {
          <tr>
            <td>{{ order.customer.name }}</td><td>{{ order.total | currency }}</td>
            <td>@for (tag of order.tags; track tag) { <b>{{ tag }}</b> }</td>
            <td><button class="save" (click)="save(order)">Save</button>
              <button class="remove" (click)="remove(order)">Remove</button></td>
          </tr>
        }
      }
    </table>
    <p>{{ status() }}</p>\`,
})
export class Orders${n} {
  private readonly api = inject(OrderApi);
  readonly session = inject(Session);
  readonly config = inject(CONFIG);
  readonly orders = toSignal(this.api.list(), { initialValue: [] });
  readonly search = new FormControl('', { nonNullable: true });
  readonly filter = signal('');
  readonly status = signal('');
  readonly wide = signal(false);

  constructor() {
    this.search.valueChanges.pipe(debounceTime(200), takeUntilDestroyed()).subscribe((text) => this.filter.set(text));
  }
  @HostListener('window:resize') onResize() { this.wide.set(true); }
  save(order: Order) { this.api.save(order).subscribe(() => this.status.set('Saved')); }
  async remove(order: Order) { this.status.set('Removed ' + (await this.api.remove(order.id))); }
}
`;

const spec = (n) => `
import { ComponentFixture, fakeAsync, TestBed, tick } from '@angular/core/testing';
import { of } from 'rxjs';
import { ORDERS } from './mocks';
import { Orders${n} } from './orders-${n}';
import { CONFIG, environment, OrderApi, Session } from './shared';

describe('Orders${n}', () => {
  const session = { user: { name: 'Ada', isAdmin: false } };
  let api: jasmine.SpyObj<OrderApi>;
  let fixture: ComponentFixture<Orders${n}>;
  const all = (selector: string) => fixture.nativeElement.querySelectorAll(selector);

  beforeEach(async () => {
    session.user.isAdmin = false;
    api = jasmine.createSpyObj('OrderApi', ['list', 'save', 'remove']);
    api.list.and.returnValue(of(ORDERS));
    api.save.and.callFake((order) => of(order));
    api.remove.and.resolveTo(0);
    await TestBed.configureTestingModule({
      imports: [Orders${n}],
      providers: [
        { provide: OrderApi, useValue: api },
        { provide: Session, useValue: session },
        { provide: CONFIG, useValue: environment },
      ],
    }).compileComponents();
    fixture = TestBed.createComponent(Orders${n});
    (window as any).benchTrack?.(fixture.componentInstance);
    fixture.detectChanges();
  });

  it('is created', () => expect(fixture.componentInstance).toBeTruthy());
  it('has a title', () => expect(all('h1')[0].textContent).toContain('Ada'));
  it('lists the orders', () => expect(all('tr').length).toBe(12));
  it('formats totals', () => expect(all('tr')[2].textContent).toContain('$19.00'));
  it('hides the admin link', () => expect(all('.admin').length).toBe(0));
  it('shows the admin link', () => {
    session.user.isAdmin = true;
    fixture.changeDetectorRef.detectChanges();
    expect(all('.admin').length).toBe(1);
  });
  it('widens on resize', () => {
    window.dispatchEvent(new Event('resize'));
    fixture.detectChanges();
    expect(all('.wide').length).toBe(1);
  });
  it('filters after a pause', fakeAsync(() => {
    fixture.componentInstance.search.setValue('Customer 1');
    tick(200);
    fixture.detectChanges();
    expect(all('tr').length).toBe(3);
  }));

  describe('buttons', () => {
    it('save an order', () => {
      all('.save')[1].click();
      expect(api.save).toHaveBeenCalledOnceWith(ORDERS[1]);
    });
    it('remove an order', async () => {
      all('.remove')[0].click();
      await fixture.whenStable();
      expect(fixture.componentInstance.status()).toBe('Removed 0');
    });
  });
});
`;

/**
 * Returns the workspace's folder and ways to read and add files. Its `karma.conf.js` is the test
 * harness's, which reads `case.json`. It lies in the repo, to find the repo's packages.
 */
export function writeSuite(name, specs) {
  const dir = join(REPO, '.scratch', name);
  const write = (file, content) => {
    mkdirSync(dirname(join(dir, file)), { recursive: true });
    writeFileSync(join(dir, file), typeof content === 'string' ? content : JSON.stringify(content));
  };
  rmSync(dir, { recursive: true, force: true });
  write('src/shared.ts', shared);
  write('src/mocks.ts', mocks);
  for (let n = 0; n < specs / SPECS_PER_FILE; n++) {
    write(`src/orders-${n}.ts`, component(n));
    write(`src/orders-${n}.spec.ts`, spec(n));
  }
  write('tsconfig.json', {
    extends: '../../tsconfig.json',
    compilerOptions: { types: ['jasmine'] },
    include: ['src'],
  });
  const options = {
    tsConfig: 'tsconfig.json',
    karmaConfig: 'karma.conf.js',
    polyfills: ['zone.js', 'zone.js/testing'],
    progress: false,
  };
  const test = { builder: '@angular/build:karma', options };
  write('angular.json', {
    version: 1,
    cli: { analytics: false, cache: { path: join(REPO, '.angular/cache') } },
    projects: {
      app: { projectType: 'application', root: '', sourceRoot: 'src', architect: { test } },
    },
  });
  copyFileSync(
    join(REPO, 'projects/karma-flake/test/support/karma.conf.cjs'),
    join(dir, 'karma.conf.js'),
  );
  return { dir, write, read: (file) => readFileSync(join(dir, file), 'utf8') };
}
