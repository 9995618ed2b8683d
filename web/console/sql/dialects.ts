import { quoteName, quoteNode } from '../names.js';
import type { Dialect } from '../view.js';

const SHARED_KEYWORDS =
  'select from where group by having order limit offset asc desc as and or not in between like is null true false ' +
  'case when then else end cast distinct fill previous linear insert into values delete create alter drop show ' +
  'database databases devices set ttl add with explain analyze count user role grant revoke to on list flush ' +
  'cluster version time';

const SHARED_FUNCTIONS =
  'avg sum extreme mode stddev variance max_by min_by abs round diff replace substring now';

export const TYPES = 'boolean int32 int64 float double text string blob date timestamp';

export const KEYWORDS: Record<Dialect, string> = {
  tree:
    `${SHARED_KEYWORDS} timeseries device aligned align last latest level tags attributes alias upsert child ` +
    'paths nodes slimit soffset regexp contains session variation condition unset template view datatype encoding',
  table:
    `${SHARED_KEYWORDS} table tables describe column tag attribute field join inner left right full outer cross ` +
    'using union all exists if update properties method constant use',
};

export const FUNCTIONS: Record<Dialect, string> = {
  tree: `${SHARED_FUNCTIONS} first_value last_value min_value max_value min_time max_time time_duration m4`,
  table: `${SHARED_FUNCTIONS} min max first last first_by last_by date_bin date_bin_gapfill coalesce length lower upper`,
};

/** Further words that IoTDB reserves, and that are likely to be names. */
const RESERVED =
  'root for no nan inf of rows top current user constraint escape extract prepare execute cube rollup';

/** A node of a path, or the name of a table or column, in quotes if it needs them. */
export function sqlName(dialect: Dialect, name: string): string {
  const isWord = `${KEYWORDS[dialect]} ${TYPES} ${RESERVED}`.split(' ').includes(name.toLowerCase());
  if (/^[a-z_]\w*$/i.test(name) && (!isWord || name === 'time')) return name;
  return dialect === 'tree' ? quoteNode(name) : quoteName(name);
}
