import { readdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { printExpr } from '#src/promql/syntax/print.js';
import { needsShared, sharedPath } from '../../../support/shared.js';
import { errorOf, parse } from './support.js';

const filesIn = (folder, extension) =>
  readdirSync(sharedPath(folder))
    .filter((name) => name.endsWith(extension))
    .map((name) => ({ name, text: readFileSync(sharedPath(`${folder}/${name}`), 'utf8') }));

function assertAllParse(t, queries) {
  t.ok(queries.length > 0, `found ${queries.length} queries`);
  const refused = queries.flatMap((query) => {
    const error = errorOf(() => parse(printExpr(parse(query))));
    return error ? [`${query}: ${error.message}`] : [];
  });
  t.strictSame(refused, [], 'each parses, and so does its printed form');
}

t.test("the queries of Prometheus's test scripts", needsShared('corpus/promql'), async (t) => {
  const { parseTestFile } = await import(pathToFileURL(sharedPath('tools/lib/promqltest-parse.mjs')).href);
  const evals = filesIn('corpus/promql', '.test').flatMap(({ name, text }) => parseTestFile(name, text));
  const queries = evals.map(({ query }) => query);
  assertAllParse(t, queries);
});

t.test('the queries of public dashboards', needsShared('corpus/dashboards'), async (t) => {
  const panels = filesIn('corpus/dashboards', '.json').flatMap(({ text }) => JSON.parse(text).queries ?? []);
  const queries = panels.map(({ expr }) => expr);
  assertAllParse(t, queries);
});
