/** Matches a text as `re.match` does, within a fixed number of steps. */
import type { Anchor, LookTerm, RepeatTerm, Term } from './tree';

/** Ample for a URL against any sane pattern, and some milliseconds for an exponential one. */
const MAX_STEPS = 200_000;
const NEWLINE = 10;

type Task =
  | Term
  | { readonly kind: 'rest'; readonly items: readonly Term[]; readonly from: number }
  | { readonly kind: 'close'; readonly index: number; readonly start: number }
  /** `last` is where the latest optional round began: a round that matched nothing ends the loop. */
  | { readonly kind: 'round'; readonly term: RepeatTerm; readonly count: number; readonly last: number };

interface Agenda {
  readonly task: Task;
  readonly next?: Agenda;
}

/** Latest first. */
interface Capture {
  readonly index: number;
  readonly start: number;
  readonly end: number;
  readonly earlier?: Capture;
}

interface Thread {
  at: number;
  agenda?: Agenda;
  captures?: Capture;
}

export function runMatch(
  term: Term,
  groupCount: number,
  text: string,
): (string | undefined)[] | 'no-match' | 'too-complex' {
  const matcher = new Matcher([...text]);
  const thread = matcher.run(term, 0, undefined);
  if (matcher.steps > MAX_STEPS) return 'too-complex';
  if (!thread) return 'no-match';
  const groups = new Array<string | undefined>(groupCount).fill(undefined);
  for (let capture = thread.captures; capture; capture = capture.earlier) {
    groups[capture.index - 1] ??= matcher.slice(capture.start, capture.end);
  }
  return groups;
}

/** Keeps its choice points on the heap; only look-arounds and atomic groups recurse. */
class Matcher {
  steps = 0;

  constructor(private readonly chars: readonly string[]) {}

  slice(start: number, end: number): string {
    return this.chars.slice(start, end).join('');
  }

  run(term: Term, at: number, captures: Capture | undefined): Thread | undefined {
    const choices: Thread[] = [];
    let thread: Thread | undefined = { at, captures, agenda: { task: term } };
    while (thread?.agenda) {
      if (++this.steps > MAX_STEPS) return undefined;
      const task: Task = thread.agenda.task;
      thread.agenda = thread.agenda.next;
      if (!this.step(task, thread, choices)) thread = choices.pop();
    }
    return thread;
  }

  private step(task: Task, thread: Thread, choices: Thread[]): boolean {
    const { at, agenda, captures } = thread;
    const then = (first: Task, second?: Task): true => {
      thread.agenda = { task: first, next: second ? { task: second, next: agenda } : agenda };
      return true;
    };
    switch (task.kind) {
      case 'char': {
        const code = this.code(thread.at++);
        return code !== undefined && task.chars.has(code);
      }
      case 'sequence':
        return then({ kind: 'rest', items: task.items, from: 0 });
      case 'rest': {
        const item = task.items[task.from];
        return !item || then(item, { ...task, from: task.from + 1 });
      }
      case 'choice':
        this.steps += task.items.length;
        for (const item of task.items.toReversed())
          choices.push({ at, captures, agenda: { task: item, next: agenda } });
        return false;
      case 'group':
        return then(task.body, { kind: 'close', index: task.index, start: at });
      case 'close':
        thread.captures = { index: task.index, start: task.start, end: at, earlier: captures };
        return true;
      case 'repeat':
        return then({ kind: 'round', term: task, count: 0, last: -1 });
      case 'round': {
        const { term, count, last } = task;
        if (count < term.min) return then(term.body, { ...task, count: count + 1 });
        if (count >= term.max || at === last) return true;
        const again: Agenda = {
          task: term.body,
          next: { task: { ...task, count: count + 1, last: at }, next: agenda },
        };
        choices.push({ at, captures, agenda: term.lazy ? again : agenda });
        if (!term.lazy) thread.agenda = again;
        return true;
      }
      case 'atomic': {
        const found = this.run(task.body, at, captures);
        if (found) [thread.at, thread.captures] = [found.at, found.captures];
        return found !== undefined;
      }
      case 'look':
        return this.look(task, thread);
      case 'anchor':
        return this.isAt(task.at, at);
      case 'boundary': {
        const [before, after] = [this.code(at - 1), this.code(at)].map(
          (code) => code !== undefined && task.word.has(code),
        );
        return (before !== after) !== task.negative;
      }
      case 'conditional':
        return then(task.items[this.find(captures, task.index) ? 0 : 1]);
      case 'reference': {
        const capture = this.find(captures, task.index);
        if (!capture) return false;
        thread.at += capture.end - capture.start;
        this.steps += capture.end - capture.start;
        const [expected, found] = [this.slice(capture.start, capture.end), this.slice(at, thread.at)];
        return task.ignoreCase ? expected.toLowerCase() === found.toLowerCase() : expected === found;
      }
    }
  }

  private look(term: LookTerm, thread: Thread): boolean {
    const start = thread.at - (term.behind ?? 0);
    const found = start < 0 ? undefined : this.run(term.body, start, thread.captures);
    if (found) thread.captures = found.captures;
    return term.negative === (found === undefined);
  }

  private find(captures: Capture | undefined, index: number): Capture | undefined {
    let capture = captures;
    for (; capture && capture.index !== index; capture = capture.earlier) this.steps++;
    return capture;
  }

  private code(at: number): number | undefined {
    return this.chars[at]?.codePointAt(0);
  }

  private isAt(anchor: Anchor, at: number): boolean {
    const left = this.chars.length - at;
    switch (anchor) {
      case 'start':
        return at === 0;
      case 'line-start':
        return at === 0 || this.code(at - 1) === NEWLINE;
      case 'end':
        return left === 0;
      case 'line-end':
        return left === 0 || this.code(at) === NEWLINE;
      case 'last-line-end':
        return left === 0 || (left === 1 && this.code(at) === NEWLINE);
    }
  }
}
