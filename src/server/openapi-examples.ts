interface Schema {
  $ref?: string;
  example?: unknown;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  items?: Schema;
  allOf?: Schema[];
  oneOf?: Schema[];
  anyOf?: Schema[];
}

/**
 * A value made of the fields that declare an example or are required. Without one, Swagger UI invents a
 * value for every field, and such a request does not run.
 */
export function exampleOf(schema: Schema, named: Record<string, Schema>): unknown {
  if (schema.example !== undefined) return schema.example;
  const inner = schema.$ref
    ? named[schema.$ref.slice(schema.$ref.lastIndexOf('/') + 1)]
    : (schema.allOf ?? schema.oneOf ?? schema.anyOf)?.[0];
  if (inner) return exampleOf(inner, named);
  if (schema.items) return [exampleOf(schema.items, named)];
  if (!schema.properties) return schema.enum?.[0];
  return Object.fromEntries(
    Object.entries(schema.properties)
      .filter(([name, field]) => field.example !== undefined || schema.required?.includes(name))
      .map(([name, field]) => [name, exampleOf(field, named)]),
  );
}
