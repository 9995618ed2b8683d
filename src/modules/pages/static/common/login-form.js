import { button, element, field } from './dom.js';
import { request } from './http.js';
import { basicLogin, keyLogin, switchLogin } from './session.js';

const WRONG_KEY = 'This key is not valid.';

function accountFields() {
  const username = element('input', { required: true, autocomplete: 'username', autocapitalize: 'none' });
  const password = element('input', { type: 'password', autocomplete: 'current-password' });
  return {
    nodes: [field('User', username), field('Password', password)],
    read: () => basicLogin(username.value, password.value),
    refusal: 'Wrong user or password.',
    offer: 'Use an account',
  };
}

function keyFields() {
  const key = element('input', { type: 'password', required: true, autocomplete: 'off' });
  return {
    nodes: [field('API key', key)],
    read() {
      // `fetch` throws on a header with other characters.
      if (/[^ -~]/.test(key.value)) throw new Error(WRONG_KEY);
      return keyLogin(key.value);
    },
    refusal: WRONG_KEY,
    offer: 'Use an API key',
  };
}

/** A form that checks an account or a key with the gateway, and then logs in with it. */
export function loginForm() {
  let [shown, other] = [accountFields(), keyFields()];
  const fields = element('div', { className: 'login-fields' }, ...shown.nodes);
  const message = element('p', { className: 'error', role: 'alert' });
  const submit = element('button', { className: 'primary' }, 'Log in');
  const swap = button(other.offer, swapFields, { className: 'link' });

  function swapFields() {
    [shown, other] = [other, shown];
    fields.replaceChildren(...shown.nodes);
    swap.textContent = other.offer;
    message.textContent = '';
    fields.querySelector('input').focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    message.textContent = '';
    try {
      const login = shown.read();
      await request('v1/databases?limit=1', { headers: { authorization: login.authorization } });
      switchLogin(login);
    } catch (error) {
      message.textContent = error.problem?.status === 401 ? shown.refusal : error.message;
    }
  }

  return element(
    'form',
    { className: 'login', ariaLabel: 'Log in', onsubmit },
    fields,
    submit,
    swap,
    message,
  );
}
