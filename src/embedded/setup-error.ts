/** A failure that the user can fix. The message is one line that says what to do. */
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

/** Gives the innermost message of an error, because `fetch` hides the useful one in `cause`. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined
    ? error.message || (errorCode(error) ?? error.name)
    : reasonOf(error.cause);
}

/** Runs `work`. A file system error becomes a SetupError that names `folder` and the setting for it. */
export async function inFolder<T>(folder: string, setting: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new SetupError(
      `Cannot use the folder ${folder} (${error.message}): make it a writable folder with free space, or set ${setting} to another folder.`,
      { cause: error },
    );
  }
}
