import { createArrowWriter } from '../../formats/arrow/writer.js';
import { createCsvWriter } from '../../formats/csv/writer.js';
import { createNdjsonWriter } from '../../formats/json/ndjson-writer.js';
import { createJsonWriter } from '../../formats/json/writer.js';
import type { ResultWriterFactory } from '../../formats/result-writer.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { acceptedTypes } from './accept.js';

export const ARROW_MEDIA_TYPE = 'application/vnd.apache.arrow.stream';

export interface ResultFormat {
  contentType: string;
  /** What an Accept header may call it. */
  accepted: RegExp;
  createWriter: ResultWriterFactory;
}

export const RESULT_FORMATS = {
  json: {
    contentType: 'application/json; charset=utf-8',
    accepted: /^(?:application\/(?:json|\*)|\*\/\*)$/,
    createWriter: createJsonWriter,
  },
  ndjson: {
    contentType: 'application/x-ndjson',
    accepted: /^application\/(?:x-)?(?:ndjson|jsonl)$/,
    createWriter: createNdjsonWriter,
  },
  csv: {
    contentType: 'text/csv; charset=utf-8',
    accepted: /^text\/(?:csv|\*)$/,
    createWriter: createCsvWriter,
  },
  arrow: {
    contentType: ARROW_MEDIA_TYPE,
    accepted: /^application\/vnd\.apache\.arrow\.stream$/,
    createWriter: createArrowWriter,
  },
} satisfies Record<string, ResultFormat>;

export type FormatName = keyof typeof RESULT_FORMATS;

export function acceptedFormat(accept: string | undefined): ResultFormat {
  if (!accept?.trim()) return RESULT_FORMATS.json;
  const formats = Object.values(RESULT_FORMATS);
  for (const type of acceptedTypes(accept)) {
    const format = formats.find(({ accepted }) => accepted.test(type));
    if (format) return format;
  }
  const types = formats.map(({ contentType }) => contentType.split(';')[0]);
  throw new GatewayError('NOT_ACCEPTABLE', `Accept one of ${types.join(', ')}, or set ?format=`);
}
