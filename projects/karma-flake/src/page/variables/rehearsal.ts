export { shrink } from './in-page-search';
