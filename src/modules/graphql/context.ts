import { GatewayError } from '../../errors/gateway-error.js';
import type { RequestContext } from '../../pipeline/request-context.js';

const BYTES_PER_CELL = 64;

/** What one operation may still collect. GraphQL cannot stream, so going over is an error, never a cut. */
export class CellBudget {
  spent = 0;

  constructor(private readonly limit: number) {}

  get remaining(): number {
    return this.limit - this.spent;
  }

  /** Long text counts as several cells, so that the budget bounds memory too. */
  spend(cells: number, textBytes = 0): void {
    this.spent += cells + Math.floor(textBytes / BYTES_PER_CELL);
    if (this.spent <= this.limit) return;
    throw new GatewayError(
      'RESULT_TOO_LARGE',
      `One GraphQL operation may collect ${this.limit} cells (GRAPHQL_MAX_CELLS); ask for less, or stream it over REST`,
    );
  }
}

/** What every resolver of one operation shares. */
export interface GraphqlContext {
  ctx: RequestContext;
  budget: CellBudget;
  /** Contents that are put into the reply after the execution; see printed-fields.ts. */
  printedFields: { path: (string | number)[]; content: unknown }[];
}

export function createContext(ctx: RequestContext): GraphqlContext {
  return { ctx, budget: new CellBudget(ctx.settings.graphqlMaxCells), printedFields: [] };
}
