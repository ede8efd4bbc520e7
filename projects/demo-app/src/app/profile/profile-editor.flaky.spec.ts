import { TestBed } from '@angular/core/testing';
import { ProfileEditor } from './profile-editor';

describe('ProfileEditor', () => {
  it('disables the button while it saves', () => {
    const fixture = TestBed.createComponent(ProfileEditor);
    // Not awaited, so the save ends during some other spec.
    fixture.componentInstance.save('Grace');
    fixture.detectChanges();
    expect(fixture.nativeElement.querySelector('button').disabled).toBeTrue();
  });
});
