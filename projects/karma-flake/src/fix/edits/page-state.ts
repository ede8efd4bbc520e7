// The usual clean-up for state of the page, of Jasmine and of NgRx.
import { camelCase } from 'lodash';
import { MASK } from '../../model/secrets';
import { bindingOf, child, children, isCallTo, isMember } from '../source/expressions';
import { isVisibleIn } from '../source/jasmine-calls';
import { importHint, type Edit, type TextChange } from './edit';
import type { LeakInFile } from './leak-in-file';

const TEST_BED = '@angular/core/testing';

/** The store and the key in a finding's subject. */
export function storageItemOf(subject: string): [store: string, key?: string] | undefined {
  const [, store, key] = /^(localStorage|sessionStorage|cookie)(?: "([^]*)"$)?/.exec(subject) ?? [];
  return store === undefined ? undefined : [store, key];
}

export function cleanStorage(leak: LeakInFile): Edit[] {
  const { source, finding } = leak;
  const [store, key] = storageItemOf(finding.subject ?? '') ?? [];
  const isKnown = key !== undefined && !key.includes(MASK) && finding.count === undefined;
  if (store === 'cookie') {
    const written = leak.find((path) => path.isAssignmentExpression());
    const path = written && /;\s*path=[\w/.-]+/i.exec(source.textOf(written.node))?.[0];
    return isKnown
      ? leak.cleanUp([`document.cookie = ${source.quoted(`${key}=; max-age=0${path ?? ''}`)}`])
      : [];
  }
  if (!store) return [];
  if (!isKnown) return leak.cleanUp([`${store}.clear()`]);
  const name = source.quoted(key);
  if (finding.change?.to !== '(none)') return leak.cleanUp([`${store}.removeItem(${name})`]);
  const saved = source.newName(camelCase(`stored ${key.replace(/[^\w]+/g, ' ')}`), finding.subject);
  const before = [
    source.declaration(saved, 'string | null'),
    source.hook('beforeEach', [source.statement(`${saved} = ${store}.getItem(${name})`)]),
  ];
  const advice = `keep the value of ${finding.subject}, and put it back in an afterEach`;
  const restore = `if (${saved} !== null) ${store}.setItem(${name}, ${saved})`;
  const edits =
    leak.afterHook === 'afterEach' ? leak.cleanUp([restore], { before, kind: 'put-back' }) : [];
  return edits.map((edit) => ({ ...edit, advice }));
}

export function uninstallClock(leak: LeakInFile): Edit[] {
  const isQueuedTimer = leak.finding.subject?.startsWith('fake ');
  return isQueuedTimer ? [] : leak.cleanUp([leak.source.dialect.useRealTime]);
}

export function resetSelectors(leak: LeakInFile): Edit[] {
  const call = leak.find((path) => isCallTo(path, 'overrideSelector'));
  const callee = call && child(call, 'callee');
  const store = callee && isMember(callee) ? bindingOf(child(callee, 'object')) : undefined;
  const isVisible = store && leak.describe && isVisibleIn(leak.describe, store);
  return [
    ...(isVisible ? leak.cleanUp([`${store.identifier.name}.resetSelectors()`]) : []),
    ...callInjected(leak, 'MockStore', '@ngrx/store/testing', 'resetSelectors'),
  ];
}

/** Closing a dialog takes an animation, and TestBed may never destroy its container. */
export function removeOverlays(leak: LeakInFile): Edit[] {
  return callInjected(leak, 'OverlayContainer', '@angular/cdk/overlay', 'ngOnDestroy');
}

function callInjected(leak: LeakInFile, token: string, from: string, method: string): Edit[] {
  const changes: TextChange[] = [
    { type: 'import', name: 'TestBed', from: TEST_BED },
    { type: 'import', name: token, from },
  ];
  const hint = importHint(leak.source, token, from);
  // TestBed is reset by the time of an afterAll.
  if (leak.afterHook === 'afterAll') return [];
  return leak.cleanUp([`TestBed.inject(${token}).${method}()`], { changes, hint });
}

/** For a class or an attribute that was added to `<html>` or `<body>`. */
export function cleanRootElement(leak: LeakInFile): Edit[] {
  const { source, finding } = leak;
  const [, token, attribute = '', tag] =
    /^(?:class "(.+)"|attribute (\S+)) on <(html|body)>$/.exec(finding.subject ?? '') ?? [];
  if (!tag) return [];
  const element = tag === 'html' ? 'document.documentElement' : 'document.body';
  const wasAbsent = (finding.change?.from ?? '(none)') === '(none)';
  if (token)
    return leak.cleanUp([
      `${element}.classList.${wasAbsent ? 'remove' : 'add'}(${source.quoted(token)})`,
    ]);
  const name = source.quoted(attribute);
  if (wasAbsent) return leak.cleanUp([`${element}.removeAttribute(${name})`]);
  const saved = source.newName(camelCase(`original ${attribute}`), finding.subject);
  const before = [
    source.statement(`const ${saved} = ${element}.getAttribute(${name}) ?? ${source.quoted('')}`),
  ];
  const hint = `, where ${saved} is its value before the specs`;
  return leak.cleanUp([`${element}.setAttribute(${name}, ${saved})`], {
    before,
    hint,
    kind: 'put-back',
  });
}

export function restoreLocation(leak: LeakInFile): Edit[] {
  const { source } = leak;
  const saved = source.newName('originalUrl', 'location');
  return leak.cleanUp([`history.replaceState(null, ${source.quoted('')}, ${saved})`], {
    before: [source.statement(`const ${saved} = location.href`)],
    hint: `, with const ${saved} = location.href in the describe`,
    kind: 'put-back',
  });
}

export function restoreSetting(leak: LeakInFile): Edit[] {
  const { subject = '', change } = leak.finding;
  const call = leak.find((path) => isCallTo(path, subject));
  const [given] = call ? children(call, 'arguments') : [];
  const before = change?.from ?? (given?.isBooleanLiteral() ? String(!given.node.value) : '');
  if (!/^\w+$/.test(subject) || !/^(true|false)$/.test(before)) return [];
  return leak.cleanUp([`jasmine.getEnv().${subject}(${before})`], { kind: 'put-back' });
}

/** Requests for one database are served in order, so the next `open` waits for the deletion. */
export function deleteDatabase(leak: LeakInFile): Edit[] {
  const name = /"([^]*)"$/.exec(leak.finding.subject ?? '')?.[1];
  return name === undefined
    ? []
    : leak.cleanUp([`indexedDB.deleteDatabase(${leak.source.quoted(name)})`]);
}
