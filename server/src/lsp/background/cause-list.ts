import { RULE_TITLES } from '../../analysis/messages';
import type { Finding } from '../../analysis/results';
import { causesOf } from '../../features/causes';
import { locationKey, locationOf } from '../../features/ranges';
import { shownFindings } from '../../features/shown-findings';
import { merged } from '../../features/unique';
import { oneLine, stepMessage } from '../../features/wording';
import type { ListedCause, ProjectCauses } from '../channel';
import type { Project } from './project';

/** A shared helper can have thousands of flows. The lens over the call offers the rest. */
const FLOWS_LISTED = 20;

/** Projects can share files. A cause is listed under the first that has it. */
export function causesByProject(projects: readonly Project[]): ProjectCauses[] {
  const lists = projects.map((project) => ({ root: project.root, causes: listCauses(project) }));
  const firsts = new Set(
    merged(
      lists.map(({ causes }) => causes),
      ({ rule, location }) => `${rule} ${locationKey(location)}`,
    ),
  );
  return lists.map(({ root, causes }) => ({ root, causes: causes.filter((cause) => firsts.has(cause)) }));
}

/** The most urgent first. */
function listCauses({ analysis, baseline }: Project): ListedCause[] {
  return causesOf(shownFindings(analysis, baseline).findings).map((cause) => {
    const { id, kind, rule, severity, access, message, findings } = cause;
    const title = RULE_TITLES[rule];
    return {
      id,
      kind,
      rule,
      title,
      severity,
      access,
      message,
      location: locationOf(cause),
      sinks: findings.map(sinkOf),
    };
  });
}

function sinkOf(finding: Finding): ListedCause['sinks'][number] {
  const flows = finding.flows.slice(0, FLOWS_LISTED).map((flow) => ({
    title: oneLine(`${flow.request}: ${flow.source}`),
    steps: flow.steps.map((step) => ({ location: locationOf(step), message: oneLine(stepMessage(step, flow)) })),
  }));
  const { message, sink } = finding;
  return { callee: sink.callee, message, location: locationOf(finding), flows, flowCount: finding.flows.length };
}
