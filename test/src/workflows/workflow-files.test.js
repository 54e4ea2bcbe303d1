import t from 'tap';
import { parseWorkflows } from '#src/workflows/workflow-files.js';

for (const text of ['', '\uFEFF\r\n', '# to be written\n', '{}'])
  t.throws(() => parseWorkflows(Buffer.from(text)), /it is empty; write a workflow/, JSON.stringify(text));
