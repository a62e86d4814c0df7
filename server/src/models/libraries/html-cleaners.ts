/** bleach and nh3. Cleaned text is safe between tags, but keeps its quotes. */
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NONE, textOf } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { argument, passes } from '../effects';
import { type Model, within } from '../model';
import { escapesAllHtml, escapesHtml } from '../stdlib/html';
import { applies } from './arguments';

const CLEANER = 'bleach.Cleaner';

const unchanged = passes(0, 'text', 'html');
const withoutTags = applies(escapesHtml('&<>'), 0, 'text', 'html');

function cleans(tagsOf: (call: Call) => Value | undefined): Builtin {
  return (call) => {
    const tags = tagsOf(call);
    const allowsScripts = tags && iterate(call.m, tags).some((item) => textOf(item.value) === 'script');
    return allowsScripts ? unchanged(call) : withoutTags(call);
  };
}

export const htmlCleaners: Model = {
  classes: { [CLEANER]: [] },
  aliases: { 'bleach.sanitizer': 'bleach', 'bleach.linkifier': 'bleach', 'nh3.Cleaner': CLEANER },
  functions: {
    ...within('bleach nh3', { clean: cleans((call) => argument(call, 1, 'tags')) }),
    ...within(CLEANER, {
      __init__: (call) => {
        if (call.self.kind === 'object') setField(call.m, call.self, 'tags', argument(call, 0, 'tags') ?? NONE);
        return NONE;
      },
      clean: cleans(({ m, self }) => fieldOf(m, self, 'tags')),
    }),
    ...within('bleach', { 'linkify Linker.linkify': unchanged }),
    ...within('nh3', { 'clean_text escape': applies(escapesAllHtml, 0, 'html') }),
  },
};
