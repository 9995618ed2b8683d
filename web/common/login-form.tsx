import { useEffect, useRef, useState } from 'preact/hooks';
import { Field } from './field.js';
import { messageOf, problemOf, request } from './http.js';
import { basicLogin, keyLogin, type Login, switchLogin } from './session.js';

async function isAccepted({ authorization }: Login): Promise<boolean> {
  // `fetch` throws on a header with other characters.
  if (/[^ -~]/.test(authorization)) return false;
  try {
    await request('v1/databases?limit=1', { headers: { authorization } });
    return true;
  } catch (error) {
    const status = problemOf(error)?.status;
    // A 403 means that the login is valid, although it may not list databases.
    if (status === 401 || status === 403) return status === 403;
    throw error;
  }
}

/** Checks an account or an API key with the gateway, and then logs in with it. */
export function LoginForm({ focused = false }: { focused?: boolean }) {
  const [usesKey, setUsesKey] = useState<boolean>();
  const [message, setMessage] = useState('');
  const form = useRef<HTMLFormElement>(null);

  useEffect(() => {
    if (focused || usesKey !== undefined) form.current?.querySelector('input')?.focus();
    setMessage('');
  }, [usesKey]);

  async function logIn(fields: FormData) {
    const textOf = (name: string) => fields.get(name) as string;
    const login = usesKey ? keyLogin(textOf('key')) : basicLogin(textOf('username'), textOf('password'));
    setMessage('');
    if (await isAccepted(login)) switchLogin(login);
    else setMessage(usesKey ? 'This key is not valid.' : 'Wrong user or password.');
  }

  return (
    <form
      ref={form}
      class="login"
      aria-label="Log in"
      onSubmit={(event) => {
        event.preventDefault();
        logIn(new FormData(event.currentTarget)).catch((error: unknown) => setMessage(messageOf(error)));
      }}
    >
      {usesKey ? (
        <Field key="key" label="API key">
          <input name="key" type="password" required autocomplete="off" />
        </Field>
      ) : (
        <>
          <Field label="User">
            <input name="username" required autocomplete="username" autocapitalize="none" />
          </Field>
          <Field label="Password">
            <input name="password" type="password" autocomplete="current-password" />
          </Field>
        </>
      )}
      <button class="primary">Log in</button>
      <button type="button" class="link" onClick={() => setUsesKey(!usesKey)}>
        {usesKey ? 'Use an account' : 'Use an API key'}
      </button>
      <p class="error" role="alert">
        {message}
      </p>
    </form>
  );
}
