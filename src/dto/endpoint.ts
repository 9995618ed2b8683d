import { applyDecorators, HttpCode, type Type } from '@nestjs/common';
import { RefuseUndeclaredQuery } from './params.js';
import { ApiExtension, ApiOperation, ApiParam, ApiResponse } from '@nestjs/swagger';

/** Declares what a route does and how it answers. Without a `reply` class it answers with no body. */
export function Endpoint(summary: string, status: 200 | 201 | 204, reply?: Type<object>): MethodDecorator {
  const description = { 200: 'Success.', 201: 'Created.', 204: 'Done.' }[status];
  return applyDecorators(
    HttpCode(status),
    RefuseUndeclaredQuery,
    ApiOperation({ summary }),
    ApiResponse({ status, description, type: reply }),
  );
}

/** Documents a part of a route's URL. */
export function UrlPart(name: string, description: string, example: string): MethodDecorator {
  return ApiParam({
    name,
    description: `${description} Percent-encoded.`,
    schema: { type: 'string', example },
  });
}

export const BODY_FORMATS = 'x-body-formats';

/** Documents a body whose schema depends on its media type, which Nest's own decorators cannot. */
export function BodyFormats(schemas: Record<string, object>): MethodDecorator {
  return ApiExtension(
    BODY_FORMATS,
    Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])),
  );
}
