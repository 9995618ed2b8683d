import { setTimeout as sleep } from 'node:timers/promises';

/** Sleeps, but wakes early and without an error when `signal` fires. */
export const pause = (ms, signal) => sleep(ms, undefined, { signal }).catch(() => undefined);

/** Resolves to whether `condition` became true within `limitMs`, and before `signal` fired. */
export async function until(condition, limitMs, signal) {
  const end = performance.now() + limitMs;
  while (!(await condition())) {
    if (signal?.aborted || performance.now() > end) return false;
    await sleep(50);
  }
  return true;
}

/** Repeats `work` until it succeeds. It gives up after three attempts or `limitMs`, whichever is later. */
export async function retry(what, work, limitMs = 120_000) {
  const end = performance.now() + limitMs;
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (attempt >= 3 && performance.now() > end) throw new Error(`Cannot ${what}`, { cause: error });
      console.error(`Trying again to ${what}: ${error.message.slice(0, 300)}`);
      await sleep(1000);
    }
  }
}
