import type { SeriesSpec, Storage } from '../../iotdb/calls/schema.js';
import { DEFAULT_COMPRESSOR, ENCODINGS_BY_TYPE, harmOf } from '../../iotdb/encodings.js';
import { type Faults, pointerTo, Refusal } from '../../errors/faults.js';
import { readMeasurement } from '../../iotdb/path.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import { Turns } from '../../runtime/turns.js';
import { checkLabel, countLabels } from './labels.js';
import type { SeriesFields, StorageFields, TimeseriesInput } from './timeseries.dto.js';

/** Fills in the defaults. */
export function storageOf({ dataType, encoding, compressor = DEFAULT_COMPRESSOR }: StorageFields): Storage {
  return { dataType, encoding: encoding ?? ENCODINGS_BY_TYPE[dataType][0], compressor };
}

/** One warning if the encoding can change values, else none. */
export function warningsAbout(name: string, { dataType, encoding }: Storage): string[] {
  const harm = harmOf(dataType, encoding);
  return harm
    ? [`${name}: ${encoding} on ${dataType} ${harm}. ${ENCODINGS_BY_TYPE[dataType][0]} is lossless.`]
    : [];
}

type SpecInput = SeriesFields & Pick<TimeseriesInput, 'props'>;

function readSpec(name: SeriesName, input: SpecInput, pointer: string, faults: Faults): SeriesSpec {
  const { props, tags, attributes } = input;
  const alias =
    input.alias === undefined ? undefined : faults.take(readMeasurement(input.alias), `${pointer}/alias`);
  for (const [group, labels = {}] of Object.entries({ props, tags, attributes }))
    for (const [key, value] of Object.entries(labels)) {
      const clash =
        group === 'attributes' && tags && Object.hasOwn(tags, key)
          ? new Refusal('is a tag too; a key can only be one of the two')
          : undefined;
      faults.take(clash ?? checkLabel(key, value), pointerTo(`${pointer}/${group}`, key));
    }
  return { ...name, ...storageOf(input), alias, props, tags, attributes };
}

/** Checks the series to create, and throws with the faults of all, those already in `faults` included. */
export async function readSpecs<Input extends SpecInput>(
  inputs: Input[],
  pointerOf: (at: number) => string,
  faults: Faults,
  readName: (input: Input, pointer: string, faults: Faults) => SeriesName,
): Promise<SeriesSpec[]> {
  const turns = new Turns();
  const specs: SeriesSpec[] = [];
  let labels = 0;
  for (const [at, input] of inputs.entries()) {
    labels = countLabels(input, labels);
    specs.push(readSpec(readName(input, pointerOf(at), faults), input, pointerOf(at), faults));
    if (turns.isOver) await turns.next();
  }
  faults.throwIfAny();
  return specs;
}
