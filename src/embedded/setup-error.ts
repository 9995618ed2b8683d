/** A failure that the user can mend. The message is one line that says what to do. */
export class SetupError extends Error {
  override readonly name = 'SetupError';

  constructor(message: string, options?: ErrorOptions) {
    super(message.replace(/\s*[\r\n]\s*/g, ' '), options);
  }
}

export type Progress = (line: string) => void;

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The innermost message: `fetch` hides the useful one in `cause`. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined
    ? error.message || (errorCode(error) ?? error.name)
    : reasonOf(error.cause);
}

/** Runs `work`, turning a file system error into advice about `folder` and the setting that moves it. */
export async function inFolder<T>(folder: string, setting: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new SetupError(
      `Cannot use the folder ${folder} (${error.message}): make it a writable folder with free space, or set ${setting} to another.`,
      { cause: error },
    );
  }
}
