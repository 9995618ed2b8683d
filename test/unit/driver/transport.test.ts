import { expect, test } from 'vitest';
import { ByteReader, FrameAssembler, FrameWriter } from '#gateway/iotdb/wire/transport.js';

const TEXTS = ['a', 'é温😀', 'x'.repeat(12)];

function framesOf(texts) {
  const frames = [];
  const writer = new FrameWriter(Buffer.alloc(8), (frame) => frames.push(Buffer.from(frame)));
  for (const text of texts) {
    writer.writeText(text);
    writer.flush();
  }
  return Buffer.concat(frames);
}

/** Every chunk arrives in the same buffer, which is overwritten afterwards, as a socket's is. */
function assemble(chunks, admit = () => undefined) {
  const frames = [];
  const assembler = new FrameAssembler(admit, (frame) => frames.push(frame));
  const shared = Buffer.alloc(256);
  for (const chunk of chunks) {
    assembler.push(shared.subarray(0, chunk.copy(shared)));
    shared.fill(0xff);
  }
  return frames.map((frame) => {
    const reader = new ByteReader(frame);
    return reader.readString(reader.readI32());
  });
}

test('frames come out whole, wherever two cuts fall', () => {
  const stream = framesOf(TEXTS);
  for (let first = 0; first <= stream.length; first++)
    for (let second = first; second <= stream.length; second++) {
      const chunks = [stream.subarray(0, first), stream.subarray(first, second), stream.subarray(second)];
      expect(assemble(chunks).join()).toBe(TEXTS.join());
    }
});

test('a frame is not delivered before its last byte', () => {
  const stream = framesOf(TEXTS.slice(0, 2));
  const bytes = Array.from(stream, (byte) => Buffer.of(byte));
  expect(assemble(bytes.slice(0, -1))).toEqual(['a']);
  expect(assemble(bytes)).toEqual(TEXTS.slice(0, 2));
});

test('a length can be refused before memory is set aside for it', () => {
  const refuse = (length) => expect.fail(`refused ${length}`);
  expect(() => assemble([Buffer.from('7fffffff', 'hex')], refuse)).toThrow('refused 2147483647');
});

test('a writer forgets half a message when it is reset', () => {
  let sent;
  const writer = new FrameWriter(Buffer.alloc(8), (frame) => (sent = frame.toString('hex')));
  writer.writeText('half a message');
  writer.reset();
  writer.writeInteger(-2, 2);
  writer.flush();
  expect(sent).toBe('00000002fffe');
});

test('a reader throws rather than read past the end', () => {
  for (const read of ['readI32', 'readDouble'])
    expect(() => new ByteReader(Buffer.alloc(3))[read]()).toThrow();
  for (const size of [4, -1])
    expect(() => new ByteReader(Buffer.alloc(3)).readString(size)).toThrow(RangeError);
});
