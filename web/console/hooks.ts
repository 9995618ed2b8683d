import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';

/** A value that several components show. `use` renders a component again when it changes. */
export function createStore<T>(value: T) {
  const listeners = new Set<(value: T) => void>();
  return {
    get: () => value,
    set: (next: T) => {
      value = next;
      for (const listener of listeners) listener(next);
    },
    use: () => {
      const [, setValue] = useState(value);
      useLayoutEffect(() => {
        listeners.add(setValue);
        setValue(value);
        return () => listeners.delete(setValue);
      }, []);
      return value;
    },
  };
}

/** Runs `work` whenever the inputs change, and aborts its signal when they change again. */
export function useWork(work: (signal: AbortSignal) => unknown, inputs: unknown[]): void {
  useEffect(() => {
    const controller = new AbortController();
    work(controller.signal);
    return () => controller.abort();
  }, inputs);
}

/** The outcome of `load` for the inputs. While `busy`, it is still that of the previous inputs. */
export function useLoad<T>(load: (signal: AbortSignal) => Promise<T>, inputs: unknown[]) {
  const attempt = useMemo(() => ({}), inputs);
  const [outcome, setOutcome] = useState<{ attempt?: object; value?: T; error?: unknown }>({});
  useWork(
    async (signal) => {
      const next = await load(signal).then(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      );
      if (!signal.aborted) setOutcome({ attempt, ...next });
    },
    [attempt],
  );
  return { value: outcome.value, error: outcome.error, busy: outcome.attempt !== attempt };
}

/** Waits, so that a request is not sent for every keystroke. It never resolves once it is aborted. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) =>
    setTimeout(() => {
      if (!signal.aborted) resolve();
    }, milliseconds),
  );
}

/** The inner size of the element that gets `ref`. */
export function useSize() {
  const ref = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ target }]) =>
      setSize({ width: target.clientWidth, height: target.clientHeight }),
    );
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return { ref, ...size };
}
