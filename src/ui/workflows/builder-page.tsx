import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { apiPath } from '../../model/api.js';
import { PAGES } from '../../model/pages.js';
import type { SavedWorkflow, WorkflowView } from '../../workflows/fleet-api.js';
import { cache, send, useApi } from '../api.js';
import { useLatest } from '../hooks.js';
import { workflowPage } from '../links.js';
import { Action, Button } from '../parts/forms.js';
import { Dialog, Page, Tabs } from '../parts/layout.js';
import { Loaded, Notice, Problem } from '../parts/states.js';
import { Badge, Code } from '../parts/values.js';
import { useLastSegment, useParameter, withSearch } from '../url-state.js';
import { Diagram } from './diagram.js';
import { type Draft, draftOf, NEW_DRAFT } from './draft.js';
import { DryRunView } from './dry-run.js';
import { useEditing } from './editing.js';
import { Details, Inspector } from './inspector.js';
import { ChangedElsewhere, save } from './saving.js';
import { StartDialog } from './start-runs.js';
import { YamlView } from './yaml-view.js';

function SavedNotes({
  saved: { name, token, warnings },
  onClose,
}: {
  saved: SavedWorkflow;
  onClose: () => void;
}): ReactNode {
  return (
    <Dialog title={`${name} is saved`} onClose={onClose}>
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {token && (
        <>
          <p>This is its token, which is shown only this once. No earlier one works.</p>
          <Code label="Token" value={token} />
        </>
      )}
      <div className="row end">
        <button className="primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Dialog>
  );
}

/** `start` is what a new workflow begins as. */
function Builder({ view, start = NEW_DRAFT }: { view?: WorkflowView; start?: Draft }): ReactNode {
  const editing = useEditing(view, start);
  const { draft, isChanged, isReadOnly, replace } = editing;
  const [tab, setTab] = useParameter('tab', 'diagram');
  const [, navigate] = useLocation();
  const [isStarting, setStarting] = useState(false);
  const [noted, setNoted] = useState<SavedWorkflow>();

  function showSaved({ token: _, warnings: __, ...saved }: SavedWorkflow): void {
    cache.setQueryData([apiPath`workflows/${saved.name}`, {}], saved);
    setNoted(undefined);
    replace();
    if (saved.name !== view?.name) navigate(workflowPage(saved.name), { replace: true });
  }
  const saving = useMutation({
    mutationFn: (basis: string | undefined) => save({ draft, basis }, view?.name),
    onSuccess: (saved) => (saved.token || saved.warnings.length > 0 ? setNoted(saved) : showSaved(saved)),
    onError: (error) => error instanceof ChangedElsewhere && cache.invalidateQueries(),
  });
  const forgetRefusal = useLatest(
    () => saving.isError && !(saving.error instanceof ChangedElsewhere) && saving.reset(),
  );
  const draftText = JSON.stringify(draft);
  useEffect(() => void forgetRefusal.current(), [draftText, forgetRefusal]);

  const actions = (
    <>
      {view && (
        <>
          <Link className="button" href={withSearch(PAGES.runs, { workflow: view.name })}>
            Runs
          </Link>
          <Link className="button" href={withSearch(PAGES.newWorkflow, { copy: view.name })}>
            Copy
          </Link>
          {!isReadOnly && (
            <Action
              name="Delete the workflow"
              question="Its runs that are in progress go on."
              act={() => send('DELETE', apiPath`workflows/${view.name}`)}
              then={() => (replace(), navigate(PAGES.workflows))}
            >
              Delete
            </Action>
          )}
          <button onClick={() => setStarting(true)}>
            <Play />
            Start
          </button>
        </>
      )}
      {isChanged && <button onClick={() => (replace(), saving.reset())}>Discard changes</button>}
      {saving.error instanceof ChangedElsewhere && (
        <button onClick={() => saving.mutate(undefined)}>Save anyway</button>
      )}
      {!isReadOnly && (
        <Button
          className="primary"
          isOff={saving.isPending || (view !== undefined && !isChanged)}
          onClick={() => saving.mutate(editing.basis)}
        >
          Save
        </Button>
      )}
    </>
  );
  const state = isReadOnly ? (
    <Badge state="read-only" />
  ) : isChanged ? (
    <Badge state="not saved" tone="warn" />
  ) : (
    view && <Badge state="saved" tone="good" />
  );
  return (
    <Page
      title={view?.name ?? 'New workflow'}
      parent={['Workflows', PAGES.workflows]}
      beside={<span role="status">{state}</span>}
      actions={actions}
    >
      {view?.file && (
        <Notice tone="info">
          It comes from the file <code>{view.file}</code>. Change it there, or make a copy.
        </Notice>
      )}
      <Problem error={saving.error} />
      <Tabs tabs={{ diagram: 'Diagram', yaml: 'YAML', 'dry-run': 'Dry run' }} chosen={tab} onChoose={setTab} />
      {tab === 'yaml' ? (
        <YamlView editing={editing} />
      ) : tab === 'dry-run' ? (
        <DryRunView draft={draft} />
      ) : (
        <div className="builder">
          <Diagram editing={editing} />
          <div className="stack">
            <Inspector editing={editing} />
            <Details editing={editing} savedName={view?.name} />
          </div>
        </div>
      )}
      {isStarting && <StartDialog workflow={view!} isChanged={isChanged} onClose={() => setStarting(false)} />}
      {noted && <SavedNotes saved={noted} onClose={() => showSaved(noted)} />}
    </Page>
  );
}

export default function BuilderPage(): ReactNode {
  const [address] = useLocation();
  const last = useLastSegment();
  const [copied] = useParameter('copy');
  const name = address === PAGES.newWorkflow ? copied : last;
  const workflow = useApi<WorkflowView>(apiPath`workflows/${name}`, {}, { enabled: name !== '' });
  if (name === '') return <Builder />;
  return (
    <Loaded query={workflow}>
      {(view) =>
        address === PAGES.newWorkflow ? (
          <Builder start={{ ...draftOf(view), name: `${name}-copy` }} />
        ) : (
          <Builder view={view} />
        )
      }
    </Loaded>
  );
}
