/** GitPython, which runs git with an argument list. A keyword becomes `--name=value`, which can be no other option. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { itemsOf, newDict, newObject, newSequence } from '../../interpreter/state/memory';
import { many, NONE, one, text, textOf } from '../../interpreter/values/simple';
import type { Item, Value } from '../../interpreter/values/types';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, itself, nothing, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { givenEntries } from '../python/containers';
import { Callable } from '../python/descriptors';
import { check, sink } from '../sinks';
import { checkArgumentList } from '../stdlib/command-lines';
import { checkEnvironment } from '../stdlib/environment';
import { runsCommand } from '../stdlib/processes';

const [REPO, GIT, REMOTE, INDEX] = ['git.Repo', 'git.Git', 'git.Remote', 'git.IndexFile'];

const COMMAND_KEYWORDS = ['upload_pack', 'receive_pack', 'exec'];
/** The commands whose first operand is the address of another repository. */
const CONNECTING = /^(clone|ls_remote|fetch|pull|push)$/;

function flattened(m: Machine, value: Value): readonly Item[] {
  return (value.kind === 'object' && itemsOf(m, value)) || [one(value)];
}

function runs(call: Call, command: string, operands: readonly Value[]): void {
  const { m, args } = call;
  const words = [...operands.flatMap((operand) => flattened(m, operand)), ...(args.more ? [many(args.more)] : [])];
  checkArgumentList(call, [one(text('git')), one(text(command)), ...words]);
  for (const keyword of COMMAND_KEYWORDS) check(call, args.keywords.get(keyword), SINKS.shell);
  check(call, args.keywords.get('output'), SINKS.file);
  check(call, args.moreKeys, SINKS.option);
  checkEnvironment(call, args.keywords.get('env'));
}

/** `repo.git.checkout(...)` */
export const runsGit: Builtin = (call) => {
  const command = call.name.slice(call.name.lastIndexOf('.') + 1);
  const operands = call.args.positional.filter((word) => !textOf(word)?.startsWith('-'));
  runs(call, command, call.args.positional);
  if (CONNECTING.test(command)) check(call, operands[0], SINKS.url);
  if (command === 'clone') check(call, operands[1], SINKS.folder);
  return unrelatedText(call);
};

/** A method that puts this argument on git's command line with no `--` before it. */
function passesOn(position: number, ...keywords: string[]): Builtin {
  return (call) => (runs(call, 'log', [argument(call, position, ...keywords) ?? NONE]), unrelated(call));
}

function clones(pathAt: number): Builtin {
  return (call) => {
    check(call, argument(call, pathAt, 'to_path', 'path'), SINKS.folder);
    runs(call, 'clone', [argument(call, -1, 'multi_options') ?? NONE]);
    return newObject(call.m, REPO);
  };
}

const opens = both(sink(SINKS.folder, 0, 'path', 'working_dir'), nothing);

export const gitPython: Model = {
  classes: { [REPO]: [], [GIT]: [], [REMOTE]: [], [INDEX]: [], 'git.Remotes': [] },
  statics: [`${REPO}.init`, `${REPO}.clone_from`],
  aliases: within('git', { 'repo base cmd remote': 'git' }),
  properties: within(REPO, { git: instance(GIT), remotes: instance('git.Remotes'), index: instance(INDEX) }),
  functions: {
    ...within(`${REPO} ${GIT}`, { __init__: opens, __unbuilt__: itself }),
    ...within(GIT, {
      __getattr__: (call) => {
        const name = `${GIT}.${textOf(required(call, 0))}`;
        return new Callable((args) => runsGit({ ...call, name, args }) ?? NONE);
      },
      __call__: itself,
      execute: (call) => runsCommand({ ...call, args: { ...call.args, positional: [required(call, 0, 'command')] } }),
      'update_environment custom_environment': (call) => (
        checkEnvironment(call, newDict(call.m, givenEntries(call))),
        unrelated(call)
      ),
    }),
    ...within(REPO, {
      init: both(opens, instance(REPO)),
      clone: clones(0),
      clone_from: both(sink(SINKS.url, 0, 'url'), clones(1)),
      remote: instance(REMOTE),
      create_remote: both(sink(SINKS.url, 1, 'url'), instance(REMOTE)),
      create_submodule: both(sink(SINKS.folder, 1, 'path'), sink(SINKS.url, 2, 'url')),
      'iter_commits blame blame_incremental merge_base is_ancestor': passesOn(0, 'rev', 'ancestor_rev'),
      archive: passesOn(1, 'treeish'),
      create_tag: passesOn(0, 'path'),
      'commit tree rev_parse create_head': unrelated,
    }),
    ...within('git.Remotes', {
      '__getattr__ __getitem__': instance(REMOTE),
      __iter__: ({ m }) => newSequence(m, [many(newObject(m, REMOTE))]),
    }),
    ...within(REMOTE, {
      'fetch pull push': passesOn(0, 'refspec'),
      'set_url add_url': sink(SINKS.url, 0, 'new_url', 'url'),
    }),
    ...within(INDEX, { diff: passesOn(0, 'other'), 'add remove commit': unrelated }),
  },
};
