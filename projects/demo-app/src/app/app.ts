import { Component, DestroyRef, inject } from '@angular/core';
import { Dialog } from './dialog/dialog';
import { Header } from './header/header';
import { InboxPoller } from './inbox/inbox-poller';
import { ProfileEditor } from './profile/profile-editor';

@Component({
  selector: 'app-root',
  imports: [Dialog, Header, ProfileEditor],
  template: `
    <app-header />
    <p>Unread messages: {{ inbox.unread() }}</p>
    <button (click)="dialog.open()">Edit profile</button>
    <app-dialog #dialog><app-profile-editor /></app-dialog>
  `,
  styles: ':host { display: block; margin: 2rem; font-family: system-ui }',
})
export class App {
  protected readonly inbox = inject(InboxPoller);

  constructor() {
    this.inbox.start();
    inject(DestroyRef).onDestroy(() => this.inbox.stop());
  }
}
