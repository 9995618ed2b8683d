export { readOptionalTime, readRange } from '../../data/reading/range.js';
