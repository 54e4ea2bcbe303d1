import t from 'tap';
import { parseWorkflows } from '#src/workflows/workflow-files.js';

for (const text of ['', '\uFEFF\r\n', '# to be written\n', '{}'])
  t.throws(() => parseWorkflows(Buffer.from(text)), /it is empty; write a workflow/, JSON.stringify(text));

t.test('free-form data reads the same in one workflow as in a list of them', async (t) => {
  const args = '{ none: , nil: null, n: 5, yes: true, id: 007, in: [~, { wait: , args: [1.5] }] }';
  const workflow = `{ name: w, trigger: manual, steps: [{ command: { action: a, args: ${args} } }] }`;
  const want = { none: null, nil: null, n: 5, yes: true, id: '007', in: [null, { wait: null, args: [1.5] }] };
  for (const text of [workflow, `workflows: [${workflow}]`])
    t.strictSame(parseWorkflows(Buffer.from(text))[0].document.steps[0].command.args, want, text);
});
