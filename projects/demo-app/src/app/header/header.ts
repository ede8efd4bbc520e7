import { Component, inject } from '@angular/core';
import { UserService } from './user.service';

@Component({
  selector: 'app-header',
  template: `
    <h1>Hello, {{ users.currentUser.name }}</h1>
    @if (users.currentUser.isAdmin) {
      <a href="#admin">Admin</a>
    }
  `,
})
export class Header {
  protected readonly users = inject(UserService);
}
