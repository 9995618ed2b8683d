import { button, element } from './dom.js';
import { login, switchLogin } from './session.js';

const PAGES = { Explorer: './', GraphQL: 'graphql', 'API docs': 'docs' };

/** The bar at the top of a page: the links, and who is logged in. */
export function header(currentPage) {
  const links = Object.entries(PAGES).map(([name, href]) =>
    element('a', { href, ariaCurrent: name === currentPage ? 'page' : null }, name),
  );
  return element(
    'header',
    { className: 'top' },
    element('img', { src: 'assets/common/icon.svg', alt: '', width: 24, height: 24 }),
    element('h1', {}, 'iotdb-gateway'),
    element('nav', {}, ...links),
    login && element('span', { className: 'account' }, login.username ?? 'API key'),
    login && button('Log out', () => switchLogin(null), { className: 'link' }),
  );
}
