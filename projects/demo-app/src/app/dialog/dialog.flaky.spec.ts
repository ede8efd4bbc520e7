import { TestBed } from '@angular/core/testing';
import { Dialog } from './dialog';

describe('Dialog', () => {
  it('leaves the page once it has faded out', async () => {
    const fixture = TestBed.createComponent(Dialog);
    fixture.componentInstance.open();
    fixture.detectChanges();
    fixture.nativeElement.querySelector('button').click();
    fixture.detectChanges();

    // A guess: the fade takes 100 ms, but it starts only with the next frame.
    await new Promise((resume) => setTimeout(resume, 130));
    fixture.detectChanges();
    expect(fixture.nativeElement.querySelector('[role=dialog]')).toBeNull();
  });
});
