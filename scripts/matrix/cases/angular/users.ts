import { Component, inject, Injectable, signal } from '@angular/core';
import { BehaviorSubject } from 'rxjs';

@Injectable({ providedIn: 'root' })
export class Users {
  current = { isAdmin: false };
  theme = signal('light');
  unread = new BehaviorSubject(0);
  save(): void {}
}

@Component({ standalone: true, selector: 'app-badge', template: '{{ users.current.isAdmin }}' })
export class Badge {
  users = inject(Users);
}

export const settings = { language: 'en' };
