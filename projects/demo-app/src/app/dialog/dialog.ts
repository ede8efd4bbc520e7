import { Component, signal } from '@angular/core';

@Component({
  selector: 'app-dialog',
  template: `
    @if (state() !== 'closed') {
      <div role="dialog" aria-label="Profile" [class]="state()" (animationend)="animationEnded()">
        <ng-content />
        <button (click)="close()">Close</button>
      </div>
    }
  `,
  styles: `
    div {
      margin-top: 1rem;
      padding: 1rem;
      border: 1px solid;
    }
    .closing {
      animation: fade-out 100ms forwards;
    }
    @keyframes fade-out {
      to {
        opacity: 0;
      }
    }
  `,
})
export class Dialog {
  protected readonly state = signal<'open' | 'closing' | 'closed'>('closed');

  open(): void {
    this.state.set('open');
  }

  close(): void {
    this.state.set('closing');
  }

  protected animationEnded(): void {
    if (this.state() === 'closing') this.state.set('closed');
  }
}
