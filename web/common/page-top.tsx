import { render } from 'preact';
import { Header, type PageName } from './header.js';
import { LoginForm } from './login-form.js';
import { login } from './session.js';

export function elementOf(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no element #${id}`);
  return element;
}

/** Puts the header, and the login form if it is needed, above a page that a library draws. */
export function showPageTop(current: PageName): void {
  render(
    <>
      <Header current={current} />
      {!login && <LoginForm />}
    </>,
    elementOf('top'),
  );
}
