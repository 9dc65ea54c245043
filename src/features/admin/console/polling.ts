import { useEffect, useState } from 'preact/hooks';
import { type ApiError, api } from './api.js';

interface Polled<T> {
  /** The latest reply, which stays while the gateway does not answer. */
  readonly data: T | undefined;
  readonly error: string | undefined;
  readonly reload: () => void;
}

/** Asks again `everyMs` after each reply, while the tab is in view. */
export function usePolled<T>(path: string, everyMs: number): Polled<T> {
  const [state, setState] = useState<{ path?: string; data?: T; error?: string }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let current = true;
    let timer: number | undefined;
    const poll = async (isFirst: boolean): Promise<void> => {
      if (isFirst || !document.hidden)
        await api<T>(path).then(
          (data) => current && setState({ path, data }),
          ({ message }: ApiError) =>
            current && setState((old) => ({ ...(old.path === path && old), path, error: message })),
        );
      if (current) timer = setTimeout(() => void poll(false), everyMs);
    };
    void poll(true);
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [path, everyMs, round]);
  const { data, error } = state.path === path ? state : {};
  return { data, error, reload: () => setRound((count) => count + 1) };
}
