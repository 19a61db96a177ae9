import { useEffect, useState } from 'preact/hooks';

const EVERY_MS = 1000;
const TIMEOUT_MS = 5000;

/** Keeps fetching JSON. When the server cannot be reached, the last answer stays and `failing` is set. */
export function usePoll<T>(url: string): { data?: T; failing: boolean } {
  const [state, setState] = useState<{ data?: T; failing: boolean }>({ failing: false });
  useEffect(() => {
    let stopped = false;
    let timer: number | undefined;
    const poll = async (): Promise<void> => {
      const data = await fetchJson<T>(url);
      if (stopped) return;
      setState((last) => ({ data: data ?? last.data, failing: data === undefined }));
      timer = window.setTimeout(() => void poll(), EVERY_MS);
    };
    void poll();
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [url]);
  return state;
}

export async function fetchJson<T>(url: string): Promise<T | undefined> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    return response.ok ? ((await response.json()) as T) : undefined;
  } catch {
    return undefined;
  }
}
