import { TestBed } from '@angular/core/testing';
import { provideClonedMock } from 'karma-flake/testing';
import { Header } from './header';
import { UserService } from './user.service';

const userServiceStub = { currentUser: { name: 'Ada', isAdmin: false } };

describe('Header, fixed', () => {
  beforeEach(() => {
    TestBed.configureTestingModule({
      providers: [provideClonedMock(UserService, userServiceStub)],
    });
  });

  it('shows the admin link to an admin', () => {
    // Changes a clone that belongs to this spec.
    TestBed.inject(UserService).currentUser.isAdmin = true;
    expect(renderedText()).toContain('Admin');
  });

  it('hides the admin link from a regular user', () => {
    expect(renderedText()).not.toContain('Admin');
  });
});

function renderedText(): string {
  const fixture = TestBed.createComponent(Header);
  fixture.detectChanges();
  return fixture.nativeElement.textContent;
}
