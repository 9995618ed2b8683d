import {
  type ValidationArguments,
  ValidatorConstraint,
  type ValidatorConstraintInterface,
} from 'class-validator';
import { type DataType, isDataType } from '../../iotdb/data-types.js';
import { type Encoding, ENCODINGS_BY_TYPE } from '../../iotdb/encodings.js';

/** Checks an `encoding` against the `dataType` beside it. A type that is not known is that field's fault. */
@ValidatorConstraint({ name: 'encodingSuitsType' })
export class EncodingSuitsType implements ValidatorConstraintInterface {
  validate(encoding: Encoding, { object }: ValidationArguments): boolean {
    const { dataType } = object as { dataType: unknown };
    return !isDataType(dataType) || ENCODINGS_BY_TYPE[dataType].includes(encoding);
  }

  defaultMessage({ object }: ValidationArguments): string {
    const { dataType, encoding } = object as { dataType: DataType; encoding: unknown };
    const given = typeof encoding === 'string' ? encoding : 'that';
    return `${dataType} cannot be encoded as ${given}; use one of ${ENCODINGS_BY_TYPE[dataType].join(', ')}`;
  }
}
