/**
 * The boxes of a workflow, from its trigger to its end, and the blocks that are dragged onto the plus signs between them.
 * A plus sign is also a button, which offers the same blocks to the keyboard and to a finger.
 * @module
 */

import {
  DndContext,
  type DragEndEvent,
  DragOverlay,
  MouseSensor,
  pointerWithin,
  useDraggable,
  useDroppable,
  useSensor,
  useSensors,
} from '@dnd-kit/core';
import { AppWindow, CircleAlert, Flag, GitFork, type LucideIcon, Plus, Zap } from 'lucide-react';
import { Fragment, type ReactNode, useState } from 'react';
import { Card, Dialog } from '../parts/layout.js';
import { describeTrigger, expanded, kindOf, type Part, summaryOf } from './draft.js';
import type { Editing } from './editing.js';
import { APP_FIELDS, FLOW_FIELDS, STEP_KINDS } from './kinds.js';

/** A kind from the palette, or the position of a step. */
type Dragged = string | number;

const DRAG_FROM = { activationConstraint: { distance: 4 } };

/** For this long after a drop the library clears every selection, and so would take the caret from a field. */
const DRAG_LINGERS_MS = 50;

function focusStepForm(): void {
  requestAnimationFrame(() =>
    document.querySelector<HTMLElement>('.step-form :is(input, textarea, select, .cm-content)')?.focus(),
  );
}

function Block({ kind }: { kind: string }): ReactNode {
  const { name, icon: Icon, family } = STEP_KINDS[kind]!;
  return (
    <span className={`block ${family}`}>
      <Icon />
      {name}
    </span>
  );
}

function PaletteBlock({ kind, onClick }: { kind: string; onClick: () => void }): ReactNode {
  const { listeners, setNodeRef } = useDraggable({ id: kind });
  return (
    <button ref={setNodeRef} {...listeners} onClick={onClick}>
      <Block kind={kind} />
    </button>
  );
}

function Gap({ place, onClick }: { place: number; onClick: (() => void) | undefined }): ReactNode {
  const { setNodeRef, isOver } = useDroppable({ id: place, disabled: !onClick });
  return (
    <div className="gap" ref={setNodeRef} data-over={isOver}>
      {onClick && (
        <button aria-label={`Add a step at position ${place + 1}`} onClick={onClick}>
          <Plus />
        </button>
      )}
    </div>
  );
}

interface BoxProps {
  readonly editing: Editing;
  readonly part: Part;
  readonly icon: LucideIcon;
  readonly family: string;
  readonly title: string;
  readonly summary: string;
}

function Box({ editing, part, icon: Icon, family, title, summary }: BoxProps): ReactNode {
  const { listeners, setNodeRef, isDragging } = useDraggable({
    id: `box ${part}`,
    disabled: editing.isReadOnly || typeof part !== 'number',
  });
  return (
    <button
      ref={setNodeRef}
      {...listeners}
      className={`box ${family}`}
      data-dragged={isDragging}
      aria-pressed={editing.part === part}
      onClick={() => editing.choose(part)}
    >
      <span className="glyph">
        <Icon />
      </span>
      <span>
        <strong>{title}</strong>
        <small className="under clipped mono">{summary}</small>
      </span>
      {editing.faults.some((fault) => fault.part === part) && (
        <span className="fault" role="img" aria-label="It has a fault">
          <CircleAlert />
        </span>
      )}
    </button>
  );
}

function Boxes({ editing, onPlus }: { editing: Editing; onPlus: (place: number) => void }): ReactNode {
  const { draft, isReadOnly } = editing;
  const [kindName, condition] = describeTrigger(draft.trigger);
  const gap = (place: number): ReactNode => (
    <Gap place={place} onClick={isReadOnly || !draft.steps ? undefined : () => onPlus(place)} />
  );
  return (
    <div className="diagram" role="group" aria-label="Diagram">
      <Box
        editing={editing}
        part="trigger"
        icon={Zap}
        family="trigger"
        title={`Trigger: ${kindName}`}
        summary={condition}
      />
      {draft.steps?.map((step, at) => {
        const { name, icon, family, fields } = STEP_KINDS[kindOf(step)]!;
        const summary =
          summaryOf(expanded(step[kindOf(step)], fields), fields) +
          (typeof step.if === 'string' ? `, if ${step.if}` : '');
        return (
          <Fragment key={at}>
            {gap(at)}
            <Box editing={editing} part={at} icon={icon} family={family} title={name} summary={summary} />
          </Fragment>
        );
      })}
      {draft.app && (
        <>
          {gap(-1)}
          <Box
            editing={editing}
            part="app"
            icon={AppWindow}
            family="call"
            title="App"
            summary={summaryOf(expanded(draft.app, APP_FIELDS), APP_FIELDS)}
          />
        </>
      )}
      {draft.flow && (
        <>
          {gap(-1)}
          <Box
            editing={editing}
            part="flow"
            icon={GitFork}
            family="call"
            title="Flow"
            summary={summaryOf(expanded(draft.flow, FLOW_FIELDS), FLOW_FIELDS)}
          />
        </>
      )}
      {gap(draft.steps?.length ?? 0)}
      <div className="box end">
        <span className="glyph">
          <Flag />
        </span>
        <strong>End</strong>
      </div>
    </div>
  );
}

const draggedBy = (id: string | number): Dragged =>
  String(id).startsWith('box ') ? Number(String(id).slice(4)) : String(id);

/** The palette, and beside it the diagram. */
export function Diagram({ editing }: { editing: Editing }): ReactNode {
  const {
    draft: { steps },
    move,
    isReadOnly,
  } = editing;
  const [dragged, setDragged] = useState<Dragged>();
  const [plusAt, setPlusAt] = useState<number>();
  const kinds = Object.keys(STEP_KINDS);

  function insert(kind: string, place: number): void {
    editing.insert(kind, place);
    setPlusAt(undefined);
    focusStepForm();
  }

  function drop({ active, over }: DragEndEvent): void {
    const what = draggedBy(active.id);
    setDragged(undefined);
    if (!over) return;
    if (typeof what === 'number') return move(what, Number(over.id));
    editing.insert(what, Number(over.id));
    setTimeout(focusStepForm, DRAG_LINGERS_MS);
  }

  return (
    <DndContext
      sensors={useSensors(useSensor(MouseSensor, DRAG_FROM))}
      collisionDetection={pointerWithin}
      onDragStart={({ active }) => setDragged(draggedBy(active.id))}
      onDragEnd={drop}
      onDragCancel={() => setDragged(undefined)}
    >
      {steps && !isReadOnly && (
        <Card title="Add steps">
          <div className="palette">
            {kinds.map((kind) => (
              <PaletteBlock key={kind} kind={kind} onClick={() => insert(kind, steps.length)} />
            ))}
          </div>
        </Card>
      )}
      <div className="canvas" data-dragging={dragged !== undefined}>
        <Boxes editing={editing} onPlus={setPlusAt} />
      </div>
      <DragOverlay dropAnimation={null}>
        {dragged !== undefined && <Block kind={typeof dragged === 'string' ? dragged : kindOf(steps![dragged]!)} />}
      </DragOverlay>
      {plusAt !== undefined && (
        <Dialog title="Add a step" onClose={() => setPlusAt(undefined)}>
          <div className="palette">
            {kinds.map((kind) => (
              <button key={kind} onClick={() => insert(kind, plusAt)}>
                <Block kind={kind} />
              </button>
            ))}
          </div>
        </Dialog>
      )}
    </DndContext>
  );
}
