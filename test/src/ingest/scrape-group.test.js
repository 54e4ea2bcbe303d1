import t from 'tap';
import { ScrapeGroup } from '#src/ingest/scrape-group.js';
import { SampleWriter } from '#src/model/sample-writer.js';
import { encodeKey } from '#src/model/series-key.js';

t.test('scrapes share a commit, and one that fails takes only its own samples with it', async (t) => {
  const batches = [];
  const writer = new SampleWriter(1, () => async ({ values }) => {
    batches.push([...values]);
    return { count: 0, reasons: [] };
  });
  const { bytes, view, hash, route } = encodeKey(['__name__', 'm']);
  const ref = writer.define(view, 0, bytes.length, hash, route);
  const group = new ScrapeGroup(writer, () => t.fail('nothing is refused'));
  const outcomes = await Promise.allSettled(
    [1, 2, 3].map((value) =>
      group.store(100, () => {
        writer.add(ref, value, value);
        if (value === 2) throw new Error('broken');
      }),
    ),
  );
  t.strictSame(batches, [[1, 3]]);
  t.match(outcomes, [{ status: 'fulfilled' }, { reason: { message: 'broken' } }, { status: 'fulfilled' }]);

  const large = group.store(2 ** 20, () => writer.add(ref, 4, 4));
  t.strictSame(batches.at(-1), [4], 'a large page does not wait');
  await large;
});
