import { takeCoverage } from 'node:v8';
import { afterAll } from 'vitest';

// Vitest ends its workers with a signal, and they would then write no coverage. Outside c8 this does nothing.
afterAll(() => takeCoverage());
