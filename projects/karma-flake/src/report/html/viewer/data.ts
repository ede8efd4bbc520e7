import type { PageData } from '../page-data';

export const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
