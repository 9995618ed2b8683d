export const SHAPED_READS = {};
