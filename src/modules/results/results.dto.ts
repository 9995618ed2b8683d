import { applyDecorators, HttpCode } from '@nestjs/common';
import { ObjectType } from '@nestjs/graphql';
import { ApiExtraModels, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { choice, FLAG, integer, listOf, objectOf, TEXT, VALUE } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { Prop } from '../../dto/prop.js';
import type { JsonCell } from '../../formats/cell-printer.js';
import { DECIMAL_MARKS, type DecimalMark, SEPARATORS } from '../../formats/csv/options.js';
import type { RawJson } from '../../formats/json/stringify.js';
import { DATA_TYPES } from '../../iotdb/data-types.js';
import { ARROW_MEDIA_TYPE, type FormatName, RESULT_FORMATS } from './result-formats.js';

const COLUMN_TYPE = choice([...DATA_TYPES, 'MIXED'], {
  name: 'ColumnType',
  description:
    'A data type, or MIXED for the values of a last query, whose DataType column gives the type of each.',
});

export class ResultOptions extends ValueOptions {
  @Prop(choice(Object.keys(RESULT_FORMATS)), 'The format of the result; comes before the Accept header.', {
    optional: true,
    only: 'rest',
  })
  format?: FormatName;

  @Prop(
    choice(['safe', 'raw']),
    "CSV: `safe`, the default, puts ' before text that a spreadsheet would run as a formula.",
    {
      optional: true,
      only: 'rest',
    },
  )
  csvText?: 'safe' | 'raw';

  @Prop(FLAG, "CSV: name each column's type in the header, as in `root.plant.pump1.rpm(DOUBLE)`.", {
    optional: true,
    only: 'rest',
  })
  csvTypes?: boolean;

  @Prop(
    choice(['plain', 'spreadsheet']),
    'CSV: `spreadsheet` adds a byte-order mark and a file name, and shows times as local times of `timeZone`.',
    { optional: true, only: 'rest' },
  )
  csvStyle?: 'plain' | 'spreadsheet';

  @Prop(choice(Object.entries(SEPARATORS).flat()), 'CSV: what stands between cells. By default a comma.', {
    optional: true,
    only: 'rest',
  })
  separator?: string;

  @Prop(choice(DECIMAL_MARKS), 'CSV: the decimal mark. `comma` needs another `separator`.', {
    optional: true,
    only: 'rest',
  })
  decimal?: DecimalMark;
}

@ObjectType('Column', { description: 'One column of a result.' })
export class ResultColumn {
  @Prop(TEXT, 'The name, which need not be unique.', { example: 'Time' })
  name!: string;

  @Prop(COLUMN_TYPE, 'The type of its cells.', { example: 'TIMESTAMP' })
  type!: string;
}

@ObjectType('Result', {
  description: 'A whole result. One that is over the limit is an error, and is never cut.',
})
export class QueryResult {
  @Prop(listOf(objectOf(ResultColumn)), 'The columns.')
  columns!: ResultColumn[];

  @Prop(listOf(listOf(VALUE)), 'The rows, each with a value or null for every column.', {
    example: [[1_700_000_000_000]],
  })
  rows!: JsonCell[][] | RawJson;

  @Prop(integer(0, Number.MAX_SAFE_INTEGER), 'How many rows there are.', { example: 1 })
  rowCount!: number;

  @Prop(TEXT, 'Only for a page: the `cursor` of the next page, or null on the last one.', {
    optional: true,
    nullable: true,
  })
  next?: string | null;

  @Prop(listOf(TEXT), 'What may be a mistake in the request, if there is any such thing.', { optional: true })
  warnings?: string[];
}

/** Declares a route that streams a result. */
export function ResultEndpoint(summary: string): MethodDecorator {
  const text = { schema: { type: 'string' } };
  return applyDecorators(
    HttpCode(200),
    ApiOperation({ summary }),
    ApiExtraModels(QueryResult),
    ApiOkResponse({
      description: 'The whole result, streamed. A failure after the first byte breaks off the connection.',
      headers: {
        'X-Next-Cursor': { description: 'The `next` of a page, if there is a further one.', ...text },
        'X-Warning': { description: 'The `warnings`, percent-encoded where they are not ASCII.', ...text },
      },
      content: {
        'application/json': { schema: { $ref: '#/components/schemas/QueryResult' } },
        'application/x-ndjson': text,
        'text/csv': text,
        [ARROW_MEDIA_TYPE]: { schema: { type: 'string', format: 'binary' } },
      },
    }),
  );
}
