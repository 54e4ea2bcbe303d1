// Remote write requests, built with libraries that share no code with the daemon's own decoders.
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { compressSync } from 'snappy';

/** Stands for the stale marker, whose bits a number cannot carry. A BigInt stands for any other bits. */
export const STALE = 0x7ff0000000000002n;

const nested = (writer, field, fill) => {
  fill(writer.tag(field, WireType.LengthDelimited).fork());
  writer.join();
};

const double = (writer, field, value) =>
  typeof value === 'bigint'
    ? writer.tag(field, WireType.Bit64).fixed64(value)
    : writer.tag(field, WireType.Bit64).double(value);

/** Whole counts, as `{ count, sum, schema?, offset?, buckets, customBounds? }`. */
function histogram(writer, timeMs, { count, sum, schema = 0, offset = 0, buckets, customBounds = [] }) {
  double(writer.tag(1, WireType.Varint).uint64(count), 3, sum).tag(4, WireType.Varint).sint32(schema);
  nested(writer, 11, (span) =>
    span.tag(1, WireType.Varint).sint32(offset).tag(2, WireType.Varint).uint32(buckets.length),
  );
  nested(writer, 12, (deltas) => buckets.forEach((bucket, i) => deltas.sint64(bucket - (buckets[i - 1] ?? 0))));
  writer.tag(15, WireType.Varint).int64(timeMs);
  for (const bound of customBounds) double(writer, 16, bound);
}

/** Takes `[{ labels, samples: [[timeMs, value], …] }, …]`. Labels given as a list of pairs are sent in that order. */
export function writeMessage(series) {
  const writer = new BinaryWriter();
  for (const { labels, samples } of series) {
    nested(writer, 1, () => {
      const pairs = Array.isArray(labels) ? labels : Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1));
      for (const pair of pairs) {
        nested(writer, 1, () =>
          pair.forEach((text, i) => writer.tag(i + 1, WireType.LengthDelimited).bytes(Buffer.from(text))),
        );
      }
      for (const [timeMs, value] of samples) {
        if (typeof value === 'object') nested(writer, 4, () => histogram(writer, timeMs, value));
        // As Go's encoder does, this leaves out a value of zero.
        else
          nested(writer, 2, () =>
            (Object.is(value, 0) ? writer : double(writer, 1, value)).tag(2, WireType.Varint).int64(timeMs),
          );
      }
    });
  }
  return writer.finish();
}

export const writeBody = (series) => compressSync(writeMessage(series));
