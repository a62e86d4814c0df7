/** The `match` statement. */
import type { MatchStmt, Pattern } from '../../syntax/ast';
import type { Machine } from '../machine';
import { contains, equal } from '../operations/comparisons';
import { iterate } from '../operations/iteration';
import { getItem } from '../operations/subscripts';
import { branch, undecided } from '../operations/truth';
import { eachOption, Paths } from '../state/forks';
import { entriesOf, itemsOf } from '../state/memory';
import { bindName } from '../state/names';
import { constant, FALSE, lib, NONE, positional } from '../values/simple';
import type { Value } from '../values/types';
import { unpack } from './assignment';
import { follow } from './branching';

function hasLength(m: Machine, subject: Value, count: number, atLeast: boolean): Value {
  if (subject.kind === 'unknown' || subject.kind === 'lib') return undecided();
  const list = subject.kind === 'object' ? itemsOf(m, subject) : undefined;
  if (!list) return FALSE;
  if (list.some((item) => item.count !== 'one')) return undecided();
  return constant(atLeast ? list.length >= count : list.length === count);
}

function matchInstance(
  m: Machine,
  pattern: Extract<Pattern, { kind: 'instance' }>,
  subject: Value,
  failed: Paths,
): void {
  const type = m.evaluate(pattern.type);
  branch(m, m.call(lib('builtins.isinstance'), positional(subject, type)), true, failed);
  const names = type.kind === 'class' ? iterate(m, m.attribute(type, '__match_args__')) : [];
  for (const [index, inner] of pattern.positional.entries()) {
    const name = names[index]?.value;
    match(m, inner, name?.kind === 'str' && name.text ? m.attribute(subject, name.text) : subject, failed);
  }
  for (const { name, pattern: inner } of pattern.keywords) match(m, inner, m.attribute(subject, name), failed);
}

/** Continues where the pattern matches, and notes in `failed` the paths where it does not. */
function match(m: Machine, pattern: Pattern, subject: Value, failed: Paths): void {
  if (m.heap.dead) return;
  switch (pattern.kind) {
    case 'value':
      return branch(m, equal(m, subject, m.evaluate(pattern.value)), true, failed);
    case 'capture':
    case 'star':
      if (pattern.kind === 'capture' && pattern.pattern) match(m, pattern.pattern, subject, failed);
      if (pattern.name) bindName(m, pattern.name, subject);
      return;
    case 'or': {
      const matched = new Paths(m.heap);
      for (const option of pattern.options) {
        const next = new Paths(m.heap, matched);
        match(m, option, subject, next);
        matched.add();
        next.resume();
      }
      failed.add();
      matched.resume();
      return;
    }
    case 'sequence':
      eachOption(m.heap, subject, (option) => {
        const star = pattern.items.findIndex((item) => item.kind === 'star');
        branch(m, hasLength(m, option, pattern.items.length - (star < 0 ? 0 : 1), star >= 0), true, failed);
        const values = unpack(m, option, pattern.items.length, star);
        for (const [index, item] of pattern.items.entries()) match(m, item, values[index] ?? NONE, failed);
        return NONE;
      });
      return;
    case 'mapping':
      eachOption(m.heap, subject, (option) => {
        const dict = option.kind === 'object' && entriesOf(m, option) !== undefined;
        if (!dict) branch(m, option.kind === 'unknown' || option.kind === 'object' ? undecided() : FALSE, true, failed);
        for (const { key: expr, pattern: inner } of pattern.entries) {
          const key = m.evaluate(expr);
          if (dict) branch(m, contains(m, option, key), true, failed);
          match(m, inner, getItem(m, option, key), failed);
        }
        if (pattern.rest) bindName(m, pattern.rest, option);
        return NONE;
      });
      return;
    case 'instance':
      return matchInstance(m, pattern, subject, failed);
  }
}

export function executeMatch(m: Machine, statement: MatchStmt): void {
  const subject = m.evaluate(statement.subject);
  const done = new Paths(m.heap);
  for (const { pattern, guard, body } of statement.cases) {
    if (m.heap.dead) break;
    const failed = new Paths(m.heap, done);
    match(m, pattern, subject, failed);
    if (guard) follow(m, guard, true, failed);
    m.execute(body);
    done.add();
    failed.resume();
  }
  done.rejoin();
}
