import { Injectable } from '@nestjs/common';
import { NANOS_PER } from '../../../formats/time.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { splitPath } from '../../../iotdb/path.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { asTexts, type BodyFields } from './body-fields.js';
import { sqlPrefixOf } from './names.js';
import type { Answer } from './replies.js';
import { choicesShape, treeShape } from './shapes.js';
import { Statements } from './statements.js';
import { CODES, ServiceError } from './status.js';

const VARIABLE_QUERIES = ['SELECT', 'SHOW', 'COUNT'];
const ALTERNATIVE = /\bor\b|\|/i;

function lastNode(path: string): string {
  return splitPath(path).at(-1) ?? path;
}

/** What the IoTDB data source for Grafana asks. Its times are milliseconds, whatever the server's unit. */
@Injectable()
export class BuiltinGrafana {
  constructor(private readonly statements: Statements) {}

  async expression(ctx: RequestContext, body: BodyFields): Promise<Answer> {
    const unitsPerMs = NANOS_PER.ms / NANOS_PER[ctx.client.server.precision];
    const select = `select ${body.texts('expression').join()} from ${body.texts('prefix_path').join()}`;
    const [start, end] = ['start_time', 'end_time'].map((member) => body.integer(member) * unitsPerMs);
    const [condition, control] = ['condition', 'control'].map((member) =>
      body.has(member) ? body.text(member) : '',
    );
    const run = (filter: string) => {
      const where = `where timestamp>=${start} and timestamp<= ${end}${filter && ` and ${filter}`}`;
      return this.statements.query(ctx, { sql: `${select} ${where}${control && ` ${control}`}` }, ['SELECT']);
    };
    // Without brackets an OR escapes the time range. A condition that goes on into other clauses takes none.
    const { result } = await (ALTERNATIVE.test(condition)
      ? run(`(${condition})`).catch((error: unknown) => {
          if (error instanceof GatewayError && error.iotdbCode === CODES.syntaxError) return run(condition);
          throw error;
        })
      : run(condition));
    return { result, shape: treeShape({ version: body.version, timeDivisor: unitsPerMs }) };
  }

  async variable(ctx: RequestContext, sql: string): Promise<Answer> {
    const { result, words } = await this.statements.query(ctx, { sql }, VARIABLE_QUERIES);
    const childPaths = words.slice(0, 3).join(' ') === 'SHOW CHILD PATHS';
    return { result, shape: choicesShape(childPaths ? lastNode : undefined) };
  }

  async children(ctx: RequestContext, body: unknown): Promise<Answer> {
    const nodes = asTexts(body ?? [], '');
    if (nodes.length === 0)
      throw new ServiceError(CODES.general, 'Send the nodes of a path, such as ["root"]');
    return await this.variable(ctx, `SHOW CHILD PATHS ${sqlPrefixOf(nodes, '')}`);
  }
}
