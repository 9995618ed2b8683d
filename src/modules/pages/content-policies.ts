const OWN_FILES_ONLY = [
  "default-src 'none'",
  "script-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

/** With Trusted Types required and none allowed, the browser refuses to turn any text into markup. */
export const STRICT_CONTENT = [
  ...OWN_FILES_ONLY,
  "style-src 'self'",
  "img-src 'self'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** GraphiQL and Swagger UI set inline styles, and embed their fonts and icons. */
export const LIBRARY_CONTENT = [
  ...OWN_FILES_ONLY,
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  'font-src data:',
].join('; ');
