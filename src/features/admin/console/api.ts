export interface FieldError {
  readonly field: string;
  readonly message: string;
  readonly position?: number;
}

export class ApiError extends Error {
  /** 0 if there was no reply. */
  readonly status: number;
  readonly errors: readonly FieldError[];

  constructor(status: number, message: string, errors: readonly FieldError[] = []) {
    super(message);
    this.status = status;
    this.errors = errors;
  }
}

interface Options {
  readonly method?: string;
  readonly body?: unknown;
  readonly headers?: Record<string, string>;
}

const TOKEN = 'vinz-token';

/** The token lasts as long as the tab. A `session` event on the window says that it has changed. */
export const session = {
  get token(): string | null {
    return sessionStorage.getItem(TOKEN);
  },
  set token(token: string | null) {
    if (token === null) sessionStorage.removeItem(TOKEN);
    else sessionStorage.setItem(TOKEN, token);
    dispatchEvent(new Event('session'));
  },
};

/** Rejects with an ApiError. A token that no longer counts ends the session. */
export async function api<T>(path: string, { method = 'GET', body, headers }: Options = {}): Promise<T> {
  const reply = await fetch(`api/${path}`, {
    method,
    headers: { Authorization: `Bearer ${session.token}`, ...headers },
    ...(body !== undefined && { body: typeof body === 'string' ? body : JSON.stringify(body) }),
  }).catch(() => Promise.reject(new ApiError(0, 'The gateway does not answer')));
  const json: unknown = await reply.json().catch(() => undefined);
  if (reply.ok) return json as T;
  if (reply.status === 401) session.token = null;
  const { message, errors } = (json ?? {}) as { message?: string; errors?: FieldError[] };
  throw new ApiError(reply.status, message || `The gateway answered ${reply.status}`, errors);
}

export function routePath(store: string, id: string): string {
  return `stores/${store}/routes/${encodeURIComponent(id)}`;
}
