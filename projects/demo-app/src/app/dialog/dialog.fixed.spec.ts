import { TestBed } from '@angular/core/testing';
import { finishAnimations, waitFor } from 'karma-flake/testing';
import { Dialog } from './dialog';

describe('Dialog, fixed', () => {
  it('leaves the page once it has faded out', async () => {
    const fixture = TestBed.createComponent(Dialog);
    const page: HTMLElement = fixture.nativeElement;
    fixture.componentInstance.open();
    const closeButton = await waitFor(() => page.querySelector('button'), { fixture });
    closeButton.click();
    fixture.detectChanges();

    await finishAnimations(page);
    await waitFor(() => expect(page.querySelector('[role=dialog]')).toBeNull(), { fixture });
  });
});
