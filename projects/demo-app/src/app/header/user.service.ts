import { Injectable } from '@angular/core';

export interface User {
  name: string;
  isAdmin: boolean;
}

@Injectable({ providedIn: 'root' })
export class UserService {
  currentUser: User = { name: 'Ada', isAdmin: true };
}
