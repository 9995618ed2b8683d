// Builds small .xlsx workbooks, and damaged ones, without a spreadsheet library.
import { crc32, deflateRawSync } from 'node:zlib';

export function zip(parts) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(parts)) {
    const [name, content] = [Buffer.from(path), Buffer.from(text)];
    const packed = deflateRawSync(content);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(20, 0);
    shared.writeUInt16LE(8, 4);
    [crc32(content), packed.length, content.length, name.length].forEach((number, at) =>
      shared.writeUInt32LE(number, 10 + 4 * at),
    );
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    bodies.push(Buffer.from('PK\x03\x04'), shared, name, packed);
    directory.push(Buffer.from('PK\x01\x02\x14\0'), shared, place, name);
    offset += 30 + name.length + packed.length;
  }
  const end = Buffer.concat([Buffer.from('PK\x05\x06')], 22);
  for (const at of [8, 10]) end.writeUInt16LE(Object.keys(parts).length, at);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, ...directory, end]);
}

export const date = (days) => ({ attributes: 's="1"', xml: `<v>${days}</v>` });
export const dateTime = (days) => ({ attributes: 's="2"', xml: `<v>${days}</v>` });
export const clock = (days) => ({ attributes: 's="3"', xml: `<v>${days}</v>` });
export const withUnit = (value) => ({ attributes: 's="4"', xml: `<v>${value}</v>` });
export const formula = (result) => ({ attributes: '', xml: `<f>A1*2</f><v>${result}</v>` });

const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm"/>
  <numFmt numFmtId="165" formatCode="[Red]0.0 &quot;days&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
  <cellXfs>${[0, 14, 164, 20, 165].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`;

/** `sheets` has the rows of each sheet by its name. A cell is text, a number, a boolean, null or one of the above. */
export function workbook(sheets, { date1904 = false } = {}) {
  const strings = [];
  const cellOf = (cell, reference) => {
    if (cell === null) return '';
    if (typeof cell === 'object') return `<c r="${reference}" ${cell.attributes}>${cell.xml}</c>`;
    const type = { string: 's', boolean: 'b', number: 'n' }[typeof cell];
    return `<c r="${reference}" t="${type}"><v>${type === 's' ? strings.push(cell) - 1 : Number(cell)}</v></c>`;
  };
  const rowOf = (cells, at) =>
    `<row r="${at + 1}">${cells.map((cell, column) => cellOf(cell, String.fromCharCode(65 + column) + (at + 1))).join('')}</row>`;
  const names = Object.keys(sheets);
  const parts = Object.fromEntries(
    names.map((name, at) => [
      `xl/worksheet${at}.xml`,
      `<worksheet><sheetData>${sheets[name].map(rowOf).join('')}</sheetData></worksheet>`,
    ]),
  );
  const link = (kind, id = '') =>
    `<Relationship Id="${kind}${id}" Type="relationships/${kind}" Target="${kind}${id}.xml"/>`;
  return zip({
    ...parts,
    'xl/workbook.xml': `<workbook><workbookPr date1904="${date1904}"/><sheets>${names.map((name, at) => `<sheet name="${name}" r:id="worksheet${at}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${link('styles')}${link('sharedStrings')}${names.map((_, at) => link('worksheet', at)).join('')}</Relationships>`,
    'xl/styles.xml': STYLES,
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${text}</t><rPh><t>hint</t></rPh></si>`).join('')}</sst>`,
  });
}
