import type { Access } from './messages';

/** `signed-in` if that holds for every verb, or else `GET, HEAD: anyone; POST: signed-in`. Empty if there is no verb. */
export function describeAccess(byVerb: Readonly<Record<string, Access>>): string {
  const verbs = new Map<Access, string[]>();
  for (const [verb, access] of Object.entries(byVerb)) verbs.set(access, [...(verbs.get(access) ?? []), verb]);
  return [...verbs].map(([access, names]) => (verbs.size > 1 ? `${names.join(', ')}: ${access}` : access)).join('; ');
}
