import { MessageType, ShowMessageNotification } from 'vscode-languageserver/node';
import type { ClientCapabilities, Connection } from 'vscode-languageserver/node';
import type { Lens, TargetStep, LensTarget } from '../features/lenses';
import { oneLine } from '../features/wording';
import type { Documents } from './documents';

/** VS Code shows the choices as buttons in one row. */
const CHOICES_AT_ONCE = 4;
const LISTED = 10;
const MORE = 'More…';
const NEXT = 'Next';
const DONE = 'Done';
const PREVIOUS = 'Previous';
const WORDING: Record<Lens['action'], { readonly none: string; readonly which: string }> = {
  route: { none: 'No route to this handler was found.', which: 'Go to which route?' },
  flow: { none: 'This flow is gone.', which: 'Walk which flow?' },
};

/** What a click on a lens does, with as much of standard LSP as the client has. */
export class LensCommands {
  /** A new click ends the walk before it, whose question may still be on the screen. */
  private latest = 0;

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
    private readonly window: ClientCapabilities['window'],
  ) {}

  async run(action: Lens['action'], targets: readonly LensTarget[]): Promise<void> {
    const click = ++this.latest;
    if (targets.length === 0) return this.tell(WORDING[action].none);
    if (!this.window?.showDocument?.support) return this.tell(listing(action, targets));
    if (!this.window.showMessage) {
      const [first] = targets[0]?.steps ?? [];
      if (first) await this.show(first);
      return action === 'flow' || targets.length > 1 ? this.tell(listing(action, targets)) : undefined;
    }
    const target = targets.length === 1 ? targets[0] : await this.choose(WORDING[action].which, targets);
    let index = 0;
    for (let step = target?.steps[0]; target && step && click === this.latest; step = target.steps[index]) {
      if (!(await this.show(step))) return this.tell(listing(action, [target]));
      if (action === 'route') return;
      const moves = [index + 1 < target.steps.length ? NEXT : DONE, ...(index > 0 ? [PREVIOUS] : [])];
      const move = await this.ask(`Step ${index + 1} of ${target.steps.length}, ${step.place}: ${step.message}`, moves);
      if (move === undefined || moves[move] === DONE) return;
      index += moves[move] === NEXT ? 1 : -1;
    }
  }

  private async choose(question: string, targets: readonly LensTarget[]): Promise<LensTarget | undefined> {
    for (let from = 0; from < targets.length; from += CHOICES_AT_ONCE) {
      const page = targets.slice(from, from + CHOICES_AT_ONCE);
      const titles = page.map(({ title }, index) => `${from + index + 1}. ${title}`);
      const choice = await this.ask(question, from + page.length < targets.length ? [...titles, MORE] : titles);
      if (choice !== page.length) return choice === undefined ? undefined : page[choice];
    }
    return undefined;
  }

  private async ask(question: string, choices: readonly string[]): Promise<number | undefined> {
    const actions = choices.map((choice) => ({ title: withoutMarkup(choice) }));
    const answer = await this.connection.window.showInformationMessage(withoutMarkup(question), ...actions);
    const index = actions.findIndex(({ title }) => title === answer?.title);
    return index < 0 ? undefined : index;
  }

  private async show({ file, range }: TargetStep): Promise<boolean> {
    const params = { uri: this.documents.uriOf(file), selection: range, takeFocus: true };
    return (await this.connection.window.showDocument(params)).success;
  }

  private tell(text: string): Promise<void> {
    const message = text.split('\n').map(withoutMarkup).join('\n');
    return this.connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Info, message });
  }
}

function listing(action: Lens['action'], targets: readonly LensTarget[]): string {
  const lines = targets.slice(0, LISTED).flatMap(({ title, steps }) => {
    if (action === 'route') return [`Route ${title}`];
    return [title, ...steps.map(({ place, message }, index) => `  ${index + 1}. ${place}: ${message}`)];
  });
  if (targets.length > LISTED) lines.push(`And ${targets.length - LISTED} more`);
  return lines.map((line) => oneLine(line)).join('\n');
}

/** VS Code turns `[text](command:...)` in a message into a link, and `$(name)` in a title into an icon. */
export function withoutMarkup(text: string): string {
  return oneLine(text).replace(/([\]$])\(/g, '$1\u2060(');
}
