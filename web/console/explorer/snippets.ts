// The view as requests that others can run. None of them holds a password or an API key.
import { urlOf } from '../../common/http.js';
import { login } from '../../common/session.js';
import { queryString, toJson } from '../api.js';
import type { Span } from '../plot/clock.js';
import { isDrawable } from '../plot/line.js';
import { MAX_POINTS, type Trace } from './board.js';
import { LIVE_ROUTE } from './live.js';

export const KEY_VARIABLE = 'IOTDB_GATEWAY_KEY';

const shellQuote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

const seriesOf = (traces: Trace[]) => traces.filter(({ source }) => source?.path);

/** The range of a request, which is thinned if the plots are. */
function rangeOf(traces: Trace[], { start, end }: Span) {
  const thinned =
    traces.some(({ omitted }) => omitted > 0) && traces.every(({ source }) => isDrawable(source?.dataType));
  return { start, end, ...(thinned && { maxPoints: MAX_POINTS }) };
}

/** One command reads all series of the tree, and one more reads each field of a table. */
export function asCurl(traces: Trace[], span: Span, live: boolean): string {
  const curl = `curl ${login?.username ? `-u ${shellQuote(login.username)}` : `-H "Authorization: Bearer $${KEY_VARIABLE}"`}`;
  const post = (route: string, body: object) =>
    [
      `${curl} ${shellQuote(urlOf(route))}`,
      "-H 'Content-Type: application/json'",
      `-d ${shellQuote(toJson(body))}`,
    ].join(' \\\n  ');
  const commands = traces.flatMap((trace) => {
    if (!trace.source || trace.source.path) return [];
    const { route, body } = trace.source.points;
    return post(route, { ...body, ...rangeOf([trace], span) });
  });
  const series = seriesOf(traces);
  const paths = series.map(({ id }) => id);
  if (paths.length > 0)
    commands.push(
      live
        ? `${curl} -N ${shellQuote(urlOf(`${LIVE_ROUTE}?${queryString({ paths })}`))}`
        : post('v1/query/raw', { paths, ...rangeOf(series, span) }),
    );
  return commands.join('\n\n');
}

/** An operation that reads the series of the tree, if the view has any. */
export function asGraphql(traces: Trace[], span: Span, live: boolean): string | undefined {
  const series = seriesOf(traces);
  if (series.length === 0) return undefined;
  const [kind, field, selection, range] = live
    ? ['subscription', 'points', 'path time value', {}]
    : ['query', 'raw', 'columns { name type } rows', rangeOf(series, span)];
  return [
    `${kind} {`,
    `  ${field}(`,
    '    paths: [',
    // A JSON string is also a GraphQL string.
    ...series.map(({ id }) => `      ${toJson(id)}`),
    '    ]',
    ...Object.entries(range).map(([name, value]) => `    ${name}: ${String(value)}`),
    '  ) {',
    `    ${selection}`,
    '  }',
    '}',
  ].join('\n');
}
