/** Picks among the flows of a finding. */
import type { Finding, Flow } from '../analysis/results';
import { worstFirst } from './severity';

/** The flow that the finding's message speaks of. */
export function mainFlow({ flows, message }: Finding): Flow | undefined {
  return flows.find((flow) => flow.message === message) ?? flows[0];
}

/** The finding with only some of its flows, and the message and severity of the worst; undefined when none is left. */
export function keepFlows(finding: Finding, keep: (flow: Flow) => boolean): Finding | undefined {
  const flows = finding.flows.filter(keep);
  if (flows.length === finding.flows.length) return finding;
  const [worst] = worstFirst(flows);
  return worst && { ...finding, flows, severity: worst.severity, message: worst.message };
}
