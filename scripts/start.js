// One process for both steps, started with `exec`, so that the signals which npm passes on reach the gateway.
await import('./setup.js');
await import('../dist/main.js');
