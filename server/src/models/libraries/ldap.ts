/** python-ldap and ldap3. */
import type { Builtin } from '../../interpreter/machine';
import { formatPercent } from '../../interpreter/operations/formatting';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem } from '../../interpreter/operations/subscripts';
import { eachText } from '../../interpreter/operations/text';
import { newSequence } from '../../interpreter/state/memory';
import { TUPLE } from '../../interpreter/values/simple';
import { charsOf } from '../../syntax/charset';
import { byCharacters } from '../../taint/judges/verdict';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { escaped } from '../../taint/transfers';
import { both, instance, required, rewrites, rewritten } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';

const [LDAP_OBJECT, CONNECTION] = ['ldap.ldapobject.LDAPObject', 'ldap3.Connection'];

/** A distinguished name has other special characters than a filter, and another escaper. */
const SEARCH_BASE: SinkKind = {
  ...SINKS.ldap,
  what: 'the base of an LDAP search',
  fix: 'Escape it with escape_dn_chars or escape_rdn.',
  judge: ({ facts }) => byCharacters(facts, ',+', ',+*()'),
};

const ENTRY: SinkKind = { ...SEARCH_BASE, what: 'the name of an LDAP entry' };

const inFilter = escaped(charsOf('*()\0'), '\\0289a');
/** A comma behind a backslash separates nothing, so it counts as gone. */
const inName = escaped(charsOf(',+'), '\\');

export const searchesLdap = both(sink(SEARCH_BASE, 0, 'base'), sink(SINKS.ldap, 2, 'filterstr'));
export const searchesLdap3 = both(sink(SEARCH_BASE, 0, 'search_base'), sink(SINKS.ldap, 1, 'search_filter'));

const onEntry = sink(ENTRY, 0, 'dn', 'user');
const renames = both(onEntry, sink(ENTRY, 1, 'newrdn', 'relative_dn'));

const formatsFilter: Builtin = (call) => {
  const { m } = call;
  const values = iterate(m, required(call, 1, 'assertion_values')).map((item) => ({
    ...item,
    value: rewritten(m, item.value, 'ldap filter', inFilter),
  }));
  return eachText(m, required(call, 0, 'filter_template'), (template) =>
    formatPercent(m, template, newSequence(m, values, TUPLE), (container, key) => getItem(m, container, key)),
  );
};

export const ldap: Model = {
  classes: { [LDAP_OBJECT]: [], [CONNECTION]: [] },
  aliases: {
    ...within('ldap.ldapobject', { 'SimpleLDAPObject ReconnectLDAPObject': LDAP_OBJECT }),
    'ldap3.core.connection': 'ldap3',
  },
  functions: {
    ...within('ldap', { 'initialize open': instance(LDAP_OBJECT), 'filter.filter_format': formatsFilter }),
    ...within(LDAP_OBJECT, { 'search search_s search_st search_ext search_ext_s': searchesLdap }),
    ...within(CONNECTION, { 'search extend.standard.paged_search': searchesLdap3 }),
    ...within(LDAP_OBJECT, {
      'add add_s add_ext add_ext_s modify modify_s modify_ext modify_ext_s': onEntry,
      'delete delete_s delete_ext delete_ext_s compare compare_s compare_ext compare_ext_s': onEntry,
      'passwd passwd_s': onEntry,
      'rename rename_s': both(renames, sink(ENTRY, 2, 'newsuperior')),
      'modrdn modrdn_s': renames,
      read_s: both(onEntry, sink(SINKS.ldap, 1, 'filterstr')),
      find_unique_entry: searchesLdap,
    }),
    ...within(CONNECTION, {
      'add modify delete compare': onEntry,
      modify_dn: both(renames, sink(ENTRY, 3, 'new_superior')),
      'extend.standard.modify_password extend.microsoft.modify_password extend.microsoft.unlock_account': onEntry,
    }),
    'ldap3.Reader': both(sink(SEARCH_BASE, 2, 'base'), sink(SINKS.ldap, 3, 'query')),
    'ldap3.utils.conv.escape_bytes': rewrites(inFilter),
    ...within('ldap.filter ldap3.utils.conv', { escape_filter_chars: rewrites(inFilter) }),
    'ldap.dn.escape_dn_chars': rewrites(inName),
    'ldap3.utils.dn.escape_rdn': rewrites(inName),
  },
};
