// What the playground uses of the libraries that playground.html loads as scripts.
declare const GraphiQL: { GraphQL: typeof import('graphql') };
declare const React: { createElement(component: unknown, properties: object): unknown };
declare const ReactDOM: { createRoot(parent: Element): { render(element: unknown): void } };
