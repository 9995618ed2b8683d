import {
  type Batch,
  cellAt,
  columnOf,
  type Result,
  type ResultColumn,
  typeAt,
} from '../../../iotdb/batch.js';
import type { HeldReply, Items, Part } from './held-reply.js';
import { cellToText } from './java-text.js';
import type { Version } from './body-fields.js';

/** One of the service's ways to lay out a result. */
export interface Shape {
  add(batch: Batch): void;
  finish(): Part[];
}

export type ShapeFactory = (result: Result, held: HeldReply) => Shape;

interface TreeOptions {
  version: Version;
  /** The result of SHOW, COUNT or LIST, which has other keys and never times. */
  listing?: boolean;
  /** How many of the server's units make one unit of the reply's times. */
  timeDivisor?: bigint;
}

function divided(times: ResultColumn, divisor: bigint): ResultColumn {
  if (divisor === 1n || times.type !== 'TIMESTAMP') return times;
  return { ...times, values: times.values.map((time) => time / divisor) };
}

/** Column by column, with the times apart. */
export function treeShape({ version, listing = false, timeDivisor = 1n }: TreeOptions): ShapeFactory {
  return ({ columns: all, hasTime }, held) => {
    const first = hasTime ? 1 : 0;
    const columns = all.slice(first);
    const times: Items | undefined = hasTime && !listing ? [] : undefined;
    const values = columns.map((): Items => []);
    const names = columns.length > 0 ? columns.map(({ name }) => name) : null;
    const [expressions, columnNames] = listing ? [null, names] : [names, null];
    const types = expressions && columns.map(({ type }) => (type === 'MIXED' ? 'TEXT' : type));
    const header =
      version === 'v1'
        ? { expressions, columnNames }
        : { expressions, column_names: columnNames, data_types: types };
    return {
      add(batch) {
        if (times) held.addCells(times, divided(batch.columns[0], timeDivisor));
        values.forEach((items, at) => {
          held.addCells(items, batch.columns[first + at]);
        });
      },
      finish: () => [
        `${JSON.stringify(header).slice(0, -1)},"timestamps":`,
        ...(times ? ['[', times, ']'] : ['null']),
        ',"values":[',
        ...values
          .filter((items) => items.length > 0)
          .flatMap((items, at) => [at === 0 ? '[' : ',[', items, ']']),
        ']}',
      ],
    };
  };
}

/** Row by row. */
export const tableShape: ShapeFactory = ({ columns }, held) => {
  const rows: Items = [];
  const header = {
    column_names: columns.map(({ name }) => name),
    data_types: columns.map(({ type }) => type),
  };
  return {
    add(batch) {
      held.addRows(rows, batch);
    },
    finish: () => [`${JSON.stringify(header).slice(0, -1)},"values":[`, rows, ']}'],
  };
};

/** The values of the first column after the time, as an array of strings. `toChoice` may leave one out. */
export function choicesShape(toChoice: (text: string) => string | undefined = (text) => text): ShapeFactory {
  return ({ hasTime }, held) => {
    const choices: Items = [];
    return {
      add({ rowCount, columns }) {
        const column = columns[hasTime ? 1 : 0];
        const texts: string[] = [];
        for (let row = 0; row < rowCount; row++) {
          const cell = cellAt(column, row);
          const choice = cell === null ? undefined : toChoice(cellToText(cell, typeAt(column, row)));
          if (choice !== undefined) texts.push(choice);
        }
        held.addCells(choices, columnOf('TEXT', texts));
      },
      finish: () => ['[', choices, ']'],
    };
  };
}
