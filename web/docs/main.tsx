import { urlOf } from '../common/http.js';
import { elementOf, showPageTop } from '../common/page-top.js';
import { login } from '../common/session.js';
import './docs.css';

interface SwaggerRequest {
  url: string;
  headers: Record<string, string>;
  credentials?: RequestCredentials;
}

/** docs.html loads this as a script. */
declare function SwaggerUIBundle(options: object): unknown;

/** Swagger UI knows neither the login nor the path under which a proxy may serve the gateway. */
function requestInterceptor(request: SwaggerRequest): SwaggerRequest {
  const base = urlOf('.');
  if (!request.url.startsWith(base)) request.url = request.url.replace(`${location.origin}/`, base);
  if (login && request.url.startsWith(base)) request.headers.Authorization = login.authorization;
  return Object.assign(request, { credentials: 'omit' });
}

/** Swagger UI's entry for one operation. */
interface Listed {
  get(name: 'method' | 'path'): string;
}

const deletes = (listed: Listed) =>
  Number(listed.get('method') === 'delete' || listed.get('path').endsWith('/delete'));

showPageTop('API docs');
SwaggerUIBundle({
  domNode: elementOf('docs'),
  url: urlOf('openapi.json'),
  requestInterceptor,
  // The curl command that it prints must not show the password.
  showMutatedRequest: false,
  // Within a group, what deletes data comes last.
  operationsSorter: (a: Listed, b: Listed) => deletes(a) - deletes(b),
  tryItOutEnabled: true,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
});
