/** Picks among the flows of a finding. */
import type { Finding, Flow } from '../analysis/results';
import { oneFlow, waysOf } from '../analysis/traces';
import { worstFirst } from './severity';

/** The flow that the finding's message speaks of. */
export function mainFlow({ flows, message }: Finding): Flow | undefined {
  return flows.find((flow) => flow.message === message) ?? flows[0];
}

/** The finding with only some ways of each flow, and the message and severity of the worst; undefined when none is left. */
export function keepWays(finding: Finding, choose: (ways: readonly Flow[]) => readonly Flow[]): Finding | undefined {
  const flows = finding.flows.flatMap((flow) => {
    const ways = waysOf(flow);
    const chosen = choose(ways);
    return chosen.length === ways.length ? flow : (oneFlow(chosen) ?? []);
  });
  return finding.flows.every((flow, index) => flow === flows[index]) ? finding : withFlows(finding, flows);
}

/** The finding with these flows, and the message and severity of the worst. */
export function withFlows(finding: Finding, flows: readonly Flow[]): Finding | undefined {
  const [worst] = worstFirst(flows);
  return worst && { ...finding, flows, severity: worst.severity, message: worst.message };
}

export function keepFlows(finding: Finding, keep: (way: Flow) => boolean): Finding | undefined {
  return keepWays(finding, (ways) => ways.filter(keep));
}
