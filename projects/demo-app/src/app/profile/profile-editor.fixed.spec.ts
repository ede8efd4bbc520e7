import { TestBed } from '@angular/core/testing';
import { ProfileEditor } from './profile-editor';

describe('ProfileEditor, fixed', () => {
  it('disables the button while it saves', async () => {
    const fixture = TestBed.createComponent(ProfileEditor);
    const saved = fixture.componentInstance.save('Grace');
    fixture.detectChanges();
    expect(fixture.nativeElement.querySelector('button').disabled).toBeTrue();
    await saved;
  });
});
