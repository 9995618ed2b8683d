import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { spawnGateway } from '../support/gateway-process.js';
import { needs } from '../support/tools.js';

const CHECKS =
  'not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance';

// On a server of its own, since it deletes whatever it can name.
test.runIf(needs('schemathesis', '--version'))(
  'schemathesis finds no 5xx and no reply outside the schema',
  { timeout: 900_000 },
  async () => {
    const cwd = mkdtempSync(join(tmpdir(), 'iotdb-gateway-fuzz-'));
    const gateway = await spawnGateway({ IOTDB_DATA_DIR: join(cwd, 'data') });
    onTestFinished(async () => {
      await gateway.stop();
      rmSync(cwd, { recursive: true });
    });
    const args = [
      [
        'run',
        resolve('openapi/openapi.json'),
        '--url',
        gateway.url,
        '--auth',
        'root:root',
        '--checks',
        CHECKS,
      ],
      [
        '--phases',
        process.env.FUZZ_PHASES ?? 'examples,fuzzing',
        '--max-examples',
        process.env.FUZZ_EXAMPLES ?? '8',
        '--seed',
        '1',
      ],
      // A live stream never ends.
      [
        '--exclude-path',
        '/v1/query/live',
        '--suppress-health-check',
        'all',
        '--no-color',
        '--no-shrink',
        '--continue-on-failure',
      ],
    ];
    const { stdout, code } = await promisify(execFile)('schemathesis', args.flat(), {
      cwd,
      maxBuffer: 2 ** 26,
    }).catch((error) => error);
    expect(code, stdout).toBeUndefined();
    expect(stdout).toMatch(/\d{3,} generated/);
  },
);
