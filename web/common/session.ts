// The login of this tab. It is kept in sessionStorage, so all pages share it and it lasts across reloads.
const STORAGE_KEY = 'iotdb-gateway:login';

export interface Login {
  authorization: string;
  /** An API key has no user name. */
  username?: string;
}

const storedLogin = () => JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? 'null') as Login | null;

export const login = storedLogin();

/** Reloads the page, so that nothing of the previous account stays on it. */
export function switchLogin(next: Login | null): void {
  sessionStorage.clear();
  if (next) sessionStorage.setItem(STORAGE_KEY, JSON.stringify(next));
  location.reload();
}

export function basicLogin(username: string, password: string): Login {
  const bytes = new TextEncoder().encode(`${username}:${password}`);
  return { username, authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` };
}

export const keyLogin = (key: string): Login => ({ authorization: `Bearer ${key.trim()}` });

// The Back button must not bring back a page of an account that has since logged out.
addEventListener('pageshow', ({ persisted }) => {
  if (persisted && storedLogin()?.authorization !== login?.authorization) location.reload();
});
