import { labelsFrom } from '#src/model/labels.js';
import { MemoryStore } from '#src/rule-tests/memory-store.js';
import { TestQueries } from '#src/rule-tests/test-queries.js';
import { AlertField, fieldData } from '#src/template/alert-field.js';
import { renderConsole } from '#src/template/console.js';
import { EXTERNAL_LABELS, EXTERNAL_URL, LOAD } from './template-cases.js';

const labelsOf = (map) => labelsFrom(Object.entries(map));
const samples = LOAD.map(({ labels, value }) => ({ labels: labelsOf(labels), value }));
const timeMs = 1_800_000_000_500;

const store = new MemoryStore();
for (const { labels, value } of samples) store.add(labels, timeMs, value);
const queries = new TestQueries({ lookbackMs: 1000, defaultSubqueryStepMs: 1000 });
const surroundings = { query: (...args) => queries.run(store, ...args), timeMs, externalUrl: EXTERNAL_URL };

export const renderField = (text) =>
  new AlertField('field', text).render(fieldData(samples[0], labelsOf(EXTERNAL_LABELS), surroundings));

export const renderPage = async (text, query = '', more = {}) =>
  renderConsole({
    ...surroundings,
    page: { name: 'page.html', text },
    libraries: [],
    parameters: new URLSearchParams(query),
    externalLabels: labelsOf(EXTERNAL_LABELS),
    timeoutMs: 60_000,
    ...more,
  });
