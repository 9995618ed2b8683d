/**
 * Tells the gateway that one part of an import is about to need `bytes` of memory. It throws when there is no room.
 * An upload may be packed, so its own size says nothing about that.
 */
export type HoldMemory = (part: string, bytes: number) => void;

export const HOLD_NOTHING: HoldMemory = () => undefined;

/** Text that is not all Latin-1 takes two bytes for each character. */
export const BYTES_PER_CHARACTER = 2;
