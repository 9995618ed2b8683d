// The fields that reads of both models share.
import { ArgsType } from '@nestjs/graphql';
import { GraphQLScalarType } from 'graphql';
import { MAX_POINTS, POINTS_PER_STRETCH } from '../../data/reading/downsample.js';
import type { Fill } from '../../data/reading/fill.js';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../../data/reading/pages.js';
import type { Order } from '../../data/reading/range.js';
import { choice, DURATION, FLAG, integer, type Kind, listOf, TEXT, TIME, VALUE } from '../../dto/kinds.js';
import { isObject } from '../../runtime/is-object.js';
import { Prop } from '../../dto/prop.js';
import { MapScalar } from '../../dto/scalars.js';
import { parseJson } from '../../formats/json/parse.js';
import { AGGREGATION_CODES } from '../../iotdb/calls/queries.js';

/** This is more than a filter may have, so that the filter's own check can name the limit. */
const MAX_JSON_DEPTH = 64;

function jsonFromText(text: string): unknown {
  try {
    return parseJson(Buffer.from(text), MAX_JSON_DEPTH) ?? text;
  } catch {
    return text;
  }
}

export const WHERE: Kind = {
  graphql: () => MapScalar,
  openapi: { type: 'object', additionalProperties: true },
  expected: 'a JSON object such as {"rpm": {"gt": 1000}}',
  accepts: isObject,
  fromText: jsonFromText,
};

export const WHERE_DESCRIPTION =
  'A filter: `{name: {eq, ne, gt, gte, lt, lte, in, like, isNull}}`, where a bare value means `eq`. ' +
  'All its fields must hold, and `and`, `or` and `not` nest. In a URL it is JSON.';

const FillScalar = new GraphQLScalarType({
  ...MapScalar.toConfig(),
  name: 'Fill',
  description: 'What empty windows get: "previous", "linear", or a constant such as {value: 0}.',
});

const FILL: Kind = {
  graphql: () => FillScalar,
  openapi: {
    oneOf: [
      { type: 'string', enum: ['previous', 'linear'] },
      {
        type: 'object',
        properties: { value: VALUE.openapi },
        required: ['value'],
        additionalProperties: false,
      },
    ],
  },
  expected: '"previous", "linear" or {"value": …}',
  accepts: (fill) =>
    isObject(fill) ? Object.keys(fill).join() === 'value' : fill === 'previous' || fill === 'linear',
};

const ORDER = choice(['asc', 'desc'], { name: 'Order', description: 'Oldest first, or newest first.' });

const AGGREGATION = choice(Object.keys(AGGREGATION_CODES), {
  name: 'Aggregation',
  description: "One of IoTDB's aggregate functions.",
});

export const AGGREGATIONS = listOf(AGGREGATION, { min: 1, max: 100 });

@ArgsType()
export class FilteredRange {
  @Prop(TIME, 'The first time, which may be relative, like "now-6h". By default the earliest.', {
    optional: true,
    example: 1_700_000_000_000,
  })
  start?: unknown;

  @Prop(TIME, 'The time to stop before. By default none, but windows end now.', {
    optional: true,
    example: 1_700_003_600_000,
  })
  end?: unknown;

  @Prop(WHERE, WHERE_DESCRIPTION, { optional: true })
  where?: unknown;
}

@ArgsType()
export class Points extends FilteredRange {
  @Prop(ORDER, 'The order by time. By default ascending.', { optional: true })
  order?: Order;

  @Prop(
    integer(POINTS_PER_STRETCH, MAX_POINTS),
    'At most this many stored points for each series: the first, last, lowest and highest of each stretch.',
    { optional: true },
  )
  maxPoints?: number;
}

@ArgsType()
export class Pages {
  @Prop(integer(), 'The most rows to return, in all pages together. By default all.', {
    optional: true,
    example: 100,
  })
  limit?: number;

  @Prop(integer(1, MAX_PAGE_SIZE), 'Returns one page of at most this many rows, and `next`.', {
    optional: true,
  })
  pageSize?: number;

  @Prop(
    TEXT,
    `The \`next\` of the previous page. Without \`pageSize\`, a page has ${DEFAULT_PAGE_SIZE} rows.`,
    {
      optional: true,
    },
  )
  cursor?: string;
}

@ArgsType()
export class Windows extends FilteredRange {
  @Prop(DURATION, 'The length of each window. Windows count from `start`.', {
    optional: true,
    example: '15m',
  })
  interval?: number | bigint | string;

  @Prop(FILL, 'What empty windows get in place of null. COUNT stays 0.', { optional: true })
  fill?: Fill;

  @Prop(FLAG, 'Days and weeks follow the calendar of `timeZone`, so a day may have 23 or 25 hours.', {
    optional: true,
  })
  calendar?: boolean;
}
