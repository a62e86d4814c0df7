/**
 * Who can make a request. A stranger is sent first. Where it does not get, a member is sent after it: only what the two do
 * differently shows that it was signing in that made the difference.
 */
import type { Site } from '../../syntax/ast';
import { callsOf, type InputSource, type Place, placeKey, siteKey } from '../../taint/origins';
import { type Arrival, isClear, STATE, type Trail } from './trail';

/** Who can make a request. */
export type Access = 'anyone' | 'signed-in' | 'unknown';

/** A place to which a request brings an input. */
export interface Goal extends Place {
  readonly source: InputSource;
  /** The assignment that it is part of, if it is no call. */
  readonly assignment?: Site;
}

/** The two visits to one verb. The member is sent only when its trail is asked for. */
export interface Visits {
  readonly stranger: Trail;
  member(): Trail;
  /** It may end where the verb's own code begins. */
  memberToVerb(): Trail;
}

export function accessToVerb(visits: Visits): Access {
  const { stranger } = visits;
  if (!stranger.finished) return 'unknown';
  if (stranger.atVerb) return accessInVerb(visits);
  if (stranger.turnedAway.size > 0) return 'signed-in';
  const member = stranger.askedForUser ? visits.memberToVerb() : stranger;
  if (member.atVerb) return 'signed-in';
  // Everyone gets the same answer from `prepare`.
  return member.finished && !stranger.refused && !stranger.sawSecret ? 'anyone' : 'unknown';
}

/** For a verb whose own code the stranger has entered, and which may check there. */
function accessInVerb(visits: Visits): Access {
  const { stranger } = visits;
  const member = stranger.askedForUser ? visits.member() : undefined;
  const isServed = ({ state }: Trail['ends'][number]): boolean =>
    state === STATE.fresh || state === STATE.asked || member?.statements.has(state) === true;
  const served = stranger.ends.filter(isServed);
  const ends = served.length > 0 ? served : stranger.ends;
  const unchecked = !stranger.sawSecret && (ends.length > 0 ? ends.some(isClear) : !stranger.refused);
  // A page that signs a stranger in is open to strangers, though it checks a password.
  const open = isClear(stranger.atVerb) && (unchecked || stranger.signsIn) ? 'anyone' : 'unknown';
  if (!member || stranger.signsIn || served.some(({ state }) => state === STATE.fresh)) return open;
  if (!member.finished) return 'unknown';
  if (!member.wentBeyond) return open;
  if (!member.cameBack) return served.length === 0 ? 'signed-in' : 'unknown';
  // The two end alike, which may be with the same work or with the writing of two different answers.
  return ends.every(({ state }) => state === STATE.denied) ? 'unknown' : open;
}

/** The calls that lead to a goal, and then the goal. */
function wayTo({ site, assignment, stack }: Goal): Place[] {
  const calls = callsOf(stack).map((call) => ({ site: call.site, stack: call.caller }));
  return [...calls, { site: assignment ?? site, stack }];
}

/** Templates are not rendered, and one may show a part to users only. */
function isInTemplateWithUser({ site: { code } }: Place): boolean {
  return !code.file.path.endsWith('.py') && code.file.text.includes('current_user');
}

/** Undefined if neither client gets there. */
export function accessToGoal(visits: Visits, goal: Goal): Access | undefined {
  const [{ stranger }, way] = [visits, wayTo(goal)];
  if (!stranger.finished) return 'unknown';
  const verdict = (arrivals: readonly (Arrival | undefined)[]): Access =>
    !goal.source.indirect && arrivals.some(isClear) && !way.some(isInTemplateWithUser) ? 'anyone' : 'unknown';
  // What finds the user is run on whatever a stranger sends, as far as its first check.
  const search = way.findIndex(({ site }) => site.code.qualifiedName.endsWith('.get_current_user'));
  if (search >= 0)
    return way.slice(search).every(({ site }) => stranger.uncheckedForUser.has(siteKey(site)))
      ? verdict([stranger.atUser])
      : 'unknown';
  if (way.some(({ site: { code } }) => stranger.turnedAway.has(code) && !stranger.entered.has(code)))
    return 'signed-in';
  const keys = way.map(placeKey);
  const reached = keys.findLastIndex((key) => stranger.arrivals.has(key));
  const [last = '', missed] = [keys[reached], keys[reached + 1]];
  if (missed === undefined || (reached >= 0 && !stranger.followed.has(last)))
    return verdict(stranger.arrivals.get(last) ?? []);
  // The stranger left that input out, but need not have.
  if (stranger.withheld.has(goal.source.label)) return 'unknown';
  return stranger.askedForUser && visits.member().arrivals.has(missed) ? 'signed-in' : undefined;
}
