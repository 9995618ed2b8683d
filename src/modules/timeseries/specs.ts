import type { SeriesSpec, Storage } from '../../iotdb/calls/schema.js';
import { DEFAULT_COMPRESSOR, ENCODINGS_BY_TYPE, harmOf } from '../../iotdb/encodings.js';
import { type Faults, pointerTo, Refusal } from '../../errors/faults.js';
import { readMeasurement } from '../../iotdb/path.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import { checkLabel } from './labels.js';
import type { SeriesFields, StorageFields, TimeseriesInput } from './timeseries.dto.js';

/** Fills in the defaults, and checks that the encoding suits the type. */
export function readStorage(input: StorageFields, pointer: string, faults: Faults): Storage {
  const { dataType, compressor = DEFAULT_COMPRESSOR } = input;
  const encodings = ENCODINGS_BY_TYPE[dataType];
  const { encoding = encodings[0] } = input;
  if (!encodings.includes(encoding))
    faults.add(
      `${pointer}/encoding`,
      `${dataType} cannot be encoded as ${encoding}; use one of ${encodings.join(', ')}`,
    );
  return { dataType, encoding, compressor };
}

/** One warning if the encoding can change values, else none. */
export function warningsAbout(name: string, { dataType, encoding }: Storage): string[] {
  const harm = harmOf(dataType, encoding);
  return harm
    ? [`${name}: ${encoding} on ${dataType} ${harm}. ${ENCODINGS_BY_TYPE[dataType][0]} is lossless.`]
    : [];
}

export function readSpec(
  name: SeriesName,
  input: SeriesFields & Pick<TimeseriesInput, 'props'>,
  pointer: string,
  faults: Faults,
): SeriesSpec {
  const { props, tags, attributes } = input;
  const alias =
    input.alias === undefined ? undefined : faults.take(readMeasurement(input.alias), `${pointer}/alias`);
  for (const [member, labels = {}] of Object.entries({ props, tags, attributes }))
    for (const [key, value] of Object.entries(labels)) {
      const clash =
        member === 'attributes' && tags && Object.hasOwn(tags, key)
          ? new Refusal('is a tag too; a key can only be one of the two')
          : undefined;
      faults.take(clash ?? checkLabel(key, value), pointerTo(`${pointer}/${member}`, key));
    }
  return { ...name, ...readStorage(input, pointer, faults), alias, props, tags, attributes };
}
