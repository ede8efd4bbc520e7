// Loaded right after karma-jasmine's adapter; page.ts must load before Jasmine.
import { pageHooks } from '../model/page-hooks';

pageHooks()?.attach();
