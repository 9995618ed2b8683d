/** Text that is kept for long must be copied, because a slice keeps its whole block of the file in memory. */
export function copyOf(text: string): string {
  // Slicing makes V8 flatten the joined string into new memory. `structuredClone` takes ten times as long.
  return ` ${text}`.slice(1);
}
