import './base.css';
import './controls.css';
import { login, switchLogin } from './session.js';

const PAGES = { Explorer: './', SQL: './#page=sql', GraphQL: 'graphql', 'API docs': 'docs' };

export type PageName = keyof typeof PAGES;

/** The bar at the top of every page. `links` replaces some of its URLs. */
export function Header({ current, links }: { current: PageName; links?: Partial<typeof PAGES> }) {
  return (
    <header class="top">
      <img src="assets/icon.svg" alt="" width={24} height={24} />
      <h1>iotdb-gateway</h1>
      <nav>
        {Object.entries({ ...PAGES, ...links }).map(([name, href]) => (
          <a key={name} href={href} aria-current={name === current ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
      {login && (
        <>
          <span class="account">{login.username ?? 'API key'}</span>
          <button class="link" onClick={() => switchLogin(null)}>
            Log out
          </button>
        </>
      )}
    </header>
  );
}
