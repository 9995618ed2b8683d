const SIGINT_EXIT_CODE = 130;

/** Fires on the first SIGINT or SIGTERM. A later Ctrl-C ends the process at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAt = Infinity;
  process.on('SIGTERM', () => {
    controller.abort();
  });
  process.on('SIGINT', () => {
    // npm passes on the Ctrl-C that the terminal has sent already.
    if (performance.now() - firstAt > 1000) process.exit(SIGINT_EXIT_CODE);
    firstAt = Math.min(firstAt, performance.now());
    controller.abort();
  });
  return controller.signal;
}
