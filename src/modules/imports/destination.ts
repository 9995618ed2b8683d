import { requireWritable } from '../../data/path-scope/enforce.js';
import { findTable } from '../../data/tables/describe.js';
import type { Outcome } from '../../data/writing/outcome.js';
import { readColumnName, readTableName } from '../../data/writing/table-names.js';
import type { Writer } from '../../data/writing/writer.js';
import { accepted, invalid, Refusal, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Draft } from '../../formats/draft.js';
import type { TableTarget } from '../../formats/import/target.js';
import type { ColumnCategory } from '../../iotdb/calls/inserts.js';
import type { DataType } from '../../iotdb/data-types.js';
import { unquoteNode } from '../../iotdb/path.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { TableChoices } from './import.dto.js';

interface Choices extends TableChoices {
  device?: string;
  aligned?: boolean;
  keyColumns?: string[];
  test?: boolean;
}

/** Where an import's rows go: devices of the tree, or one table. */
export interface Destination {
  table?: TableTarget;
  /** Whether a write that failed may have stored some of its rows. */
  inDoubt: boolean;
  /** The types of those series that exist, by `device.measurement`. */
  lookUp(series: SeriesName[]): Promise<ReadonlyMap<string, DataType>>;
  write(drafts: Draft[]): Promise<Outcome>;
}

const isUnanswered = (error: unknown) => !(error instanceof GatewayError) || error.status >= 500;

function inTree(ctx: RequestContext, writer: Writer, { aligned, test }: Choices): Destination {
  return {
    inDoubt: false,
    async lookUp(series) {
      const deadline = ctx.nextStepDeadline();
      // A type must not tell a caller about a series outside its paths.
      const { paths, client } = ctx;
      await requireWritable({ paths, client, deadline }, series, ({ measurement }) => [measurement]);
      return ctx.account.seriesTypes.lookUp(series, deadline);
    },
    async write(drafts) {
      try {
        return await writer.write(ctx, drafts, { form: 'tablets', aligned, test }, ctx.nextStepDeadline());
      } catch (error) {
        this.inDoubt = isUnanswered(error);
        throw error;
      }
    },
  };
}

async function inTable(ctx: RequestContext, writer: Writer, choices: Choices): Promise<Destination> {
  if (ctx.paths.isLimited)
    throw new GatewayError('FORBIDDEN', 'A caller that is limited to some paths cannot write to tables');
  for (const option of ['device', 'aligned', 'keyColumns'] as const)
    if (choices[option] !== undefined)
      throw invalid(`/${option}`, 'is for the tree model; a table keeps rows apart by its tags');
  if (choices.database === undefined)
    throw invalid('/database', 'is missing; name the database of the table');
  const database = choices.database.toLowerCase();
  const table = accepted(readTableName(choices.table ?? ''), '/table');
  const describe = () => findTable(ctx, database, table, { lane: 'write', deadline: ctx.nextStepDeadline() });
  const existing = await describe();
  const timeColumn = existing?.time.name;
  const categories = new Map<string, string>(existing?.columns.map(({ name, category }) => [name, category]));
  const named: TableTarget['named'] = [];
  for (const [option, category] of [
    ['tags', 'TAG'],
    ['attributes', 'ATTRIBUTE'],
  ] as const)
    for (const name of choices[option]?.map((given) => unquoteNode(given).toLowerCase()) ?? []) {
      const actual = categories.get(name) ?? category;
      if (actual !== category)
        throw invalid(`/${option}`, `the column ${show(name)} is already of the category ${actual}`);
      categories.set(name, category);
      named.push([option, name]);
    }
  const target: TableTarget = {
    name: `${database}.${table}`,
    timeColumn,
    named,
    readName(heading) {
      if (heading.toLowerCase() === (timeColumn ?? 'time'))
        return new Refusal(`${show(heading)} is the name of the table's time column; choose another`);
      const name = readColumnName(heading);
      return name instanceof Refusal ? new Refusal(`a column's name ${name.detail}; choose another`) : name;
    },
    categoryOf: (column) => (categories.get(column) ?? 'FIELD') as ColumnCategory,
    addTag: (column) => categories.set(column, categories.get(column) ?? 'TAG'),
  };
  const destination: Destination = {
    table: target,
    inDoubt: false,
    async lookUp() {
      const columns = (await describe())?.columns;
      return new Map(columns?.map(({ name, dataType }) => [`${target.name}.${name}`, dataType]));
    },
    async write(drafts) {
      const total: Outcome = { written: 0, rejected: [] };
      for (const [index, { times, columns: sources }] of drafts.entries()) {
        if (times.length === 0 || sources.length === 0) continue;
        const columns = sources.map((source) => ({
          category: target.categoryOf(source.measurement),
          source,
        }));
        try {
          const { written, rejected } = await writer.writeTable(
            ctx,
            { database, table, times, columns },
            ctx.nextStepDeadline(),
          );
          total.written += written;
          for (const rejection of rejected) total.rejected.push({ ...rejection, index });
        } catch (error) {
          this.inDoubt = index > 0 || isUnanswered(error);
          throw error;
        }
      }
      return total;
    },
  };
  return destination;
}

export async function openDestination(
  ctx: RequestContext,
  writer: Writer,
  choices: Choices,
): Promise<Destination> {
  if (choices.table !== undefined) return inTable(ctx, writer, choices);
  for (const option of ['database', 'tags', 'attributes'] as const)
    if (choices[option] !== undefined)
      throw invalid('/table', `is missing; ${option} is for imports into a table`);
  return inTree(ctx, writer, choices);
}
