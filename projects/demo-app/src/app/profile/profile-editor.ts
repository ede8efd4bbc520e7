import { Component, inject, Injectable, signal } from '@angular/core';
import { UserService } from '../header/user.service';

@Injectable({ providedIn: 'root' })
export class ProfileApi {
  private readonly users = inject(UserService);

  /** Stands in for a slow server. */
  async rename(name: string): Promise<void> {
    await new Promise((answer) => setTimeout(answer, 400));
    this.users.currentUser.name = name;
  }
}

@Component({
  selector: 'app-profile-editor',
  template: `
    <label>Name <input #name /></label>
    <button [disabled]="saving()" (click)="save(name.value)">Save</button>
  `,
})
export class ProfileEditor {
  protected readonly saving = signal(false);
  private readonly api = inject(ProfileApi);

  async save(name: string): Promise<void> {
    this.saving.set(true);
    await this.api.rename(name);
    this.saving.set(false);
  }
}
