/** The rows of the Findings view: cause, dangerous call, flow (when there are several), step. */
import { ThemeIcon, TreeItemCollapsibleState } from 'vscode';
import { count } from '../../shared/count';
import type { CauseItem, FindingsResult, FlowItem, SinkItem } from '../../shared/messages';
import { SHOW_STEP } from './flow-walk';
import { openCommand } from './places';
import { byFolder, Row, SEVERITY_ICONS } from './rows';
import { ACCESS_WORDS, shortPlace } from './wording';

const CAUSE_WORDS: Record<CauseItem['kind'], string | undefined> = {
  guard: 'weak guard',
  setting: 'escaping is off',
  store: 'stored here',
  statement: undefined,
  sink: undefined,
};

export class StepRow extends Row {
  constructor(
    readonly flow: FlowItem,
    readonly index: number,
    message: string,
  ) {
    super(`${index + 1}. ${message}`);
  }
}

/** Ids hold no position, so that rows stay expanded across edits. */
export function findingTree(result: FindingsResult): Row[] {
  return byFolder(result, ({ uri, causes }) => causes.map((cause) => causeRow(cause, `${uri} ${cause.id}`)));
}

function causeRow(cause: CauseItem, id: string): Row {
  const sinks = cause.sinks.map((sink, index) => sinkRow(sink, `${id} ${index}`));
  if (sinks.length === 1 && sinks[0]) sinks[0].collapsibleState = TreeItemCollapsibleState.Expanded;
  const row = new Row(cause.title, sinks);
  const calls = sinks.length > 1 && count(sinks.length, 'call');
  row.id = id;
  row.description = [shortPlace(cause.location), calls, CAUSE_WORDS[cause.kind], ACCESS_WORDS[cause.access]]
    .filter(Boolean)
    .join(' · ');
  row.tooltip = cause.message;
  row.iconPath = SEVERITY_ICONS[cause.severity];
  row.command = openCommand(cause.location);
  return row;
}

function sinkRow(sink: SinkItem, id: string): Row {
  const [first] = sink.flows;
  const only = sink.flowCount === 1 ? first : undefined;
  const flows = only ? stepRows(only, id) : sink.flows.map((flow, index) => flowRow(flow, `${id} ${index}`));
  const unlisted = sink.flowCount - sink.flows.length;
  const row = new Row(
    sink.callee.replace(/^builtins\./, ''),
    unlisted > 0 ? [...flows, new Row(`And ${count(unlisted, 'more flow')}`)] : flows,
  );
  row.id = id;
  row.description = `${shortPlace(sink.location)} · ${only?.title ?? count(sink.flowCount, 'flow')}`;
  row.tooltip = sink.message;
  row.iconPath = new ThemeIcon('target');
  row.command = openCommand(sink.location);
  return row;
}

function flowRow(flow: FlowItem, id: string): Row {
  const row = new Row(flow.title, stepRows(flow, id));
  row.id = id;
  row.iconPath = new ThemeIcon('arrow-right');
  row.command = { title: 'Walk', command: SHOW_STEP, arguments: [flow, 0] };
  return row;
}

function stepRows(flow: FlowItem, id: string): Row[] {
  return flow.steps.map(({ message, location }, index) => {
    const row = new StepRow(flow, index, message);
    row.id = `${id} step ${index}`;
    row.description = shortPlace(location);
    row.tooltip = message;
    row.command = { title: 'Go to Step', command: SHOW_STEP, arguments: [flow, index] };
    return row;
  });
}
