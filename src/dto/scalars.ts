import { GraphQLError, GraphQLScalarType, Kind, type ValueNode } from 'graphql';

type Variables = Record<string, unknown> | null | undefined;

/** A literal as the JSON parser would give it, so that integers past 2^53 stay exact. */
function literalValue(node: ValueNode, variables: Variables): unknown {
  switch (node.kind) {
    case Kind.INT:
      return Number.isSafeInteger(Number(node.value)) || node.value.length > 400
        ? Number(node.value)
        : BigInt(node.value);
    case Kind.FLOAT:
      return Number(node.value);
    case Kind.NULL:
      return null;
    case Kind.LIST:
      return node.values.map((item) => literalValue(item, variables));
    case Kind.OBJECT: {
      const entries = node.fields.map(({ name, value }) => [name.value, literalValue(value, variables)]);
      return Object.fromEntries(entries);
    }
    case Kind.VARIABLE:
      return variables && Object.hasOwn(variables, node.name.value) ? variables[node.name.value] : null;
    default:
      return node.value;
  }
}

const parseValue = (value: unknown) => value;

/** Whether `type` is one of the scalars here, which take any JSON value as it is. */
export function passesThrough(type: object): boolean {
  return type instanceof GraphQLScalarType && type.parseValue === parseValue;
}

/** Values pass through untouched; the same code as for REST checks them, and names the place of a fault. */
function jsonScalar(name: string, description: string): GraphQLScalarType {
  return new GraphQLScalarType({ name, description, parseValue, parseLiteral: literalValue });
}

export const LongScalar = new GraphQLScalarType({
  name: 'Long',
  description: 'A 64-bit integer: a number within ±(2^53−1), and a string of digits beyond.',
  serialize(value) {
    if (typeof value === 'number' || typeof value === 'string') return value;
    if (typeof value !== 'bigint') throw new GraphQLError('Long can only show an integer');
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  },
  parseValue,
  parseLiteral: literalValue,
});

export const TimeScalar = jsonScalar(
  'Time',
  "An integer or a string of digits, in the server's precision unless `precision` says otherwise; or RFC 3339 text.",
);

export const DurationScalar = jsonScalar(
  'Duration',
  'An integer in the unit of times, or text such as "15m", "1h30m", "1d" or "1mo".',
);

export const PathScalar = jsonScalar(
  'Path',
  'A path in IoTDB\'s syntax, such as "root.plant.`pump 1`.rpm"; as input also a list of plain nodes.',
);

export const ValueScalar = jsonScalar(
  'Value',
  'One value: a boolean, a number or a string. 64-bit integers are as Long, DATE is "2024-02-29", BLOB is ' +
    'base64, and FLOAT and DOUBLE may be "NaN", "Infinity" or "-Infinity".',
);

export const MapScalar = jsonScalar(
  'Map',
  'A JSON object. Pass it as a variable when its keys are not GraphQL names.',
);
