import { MessageType, ShowMessageNotification } from 'vscode-languageserver/node';
import type { ClientCapabilities, Connection } from 'vscode-languageserver/node';
import type { Lens, Stop, Tour } from '../features/lenses';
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
export class Guide {
  /** A new click ends the walk before it, whose question may still be on the screen. */
  private latest = 0;

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
    private readonly window: ClientCapabilities['window'],
  ) {}

  async lead(action: Lens['action'], tours: readonly Tour[]): Promise<void> {
    const click = ++this.latest;
    if (tours.length === 0) return this.tell(WORDING[action].none);
    if (!this.window?.showDocument?.support) return this.tell(listing(action, tours));
    if (!this.window.showMessage) {
      const [first] = tours[0]?.stops ?? [];
      if (first) await this.show(first);
      return action === 'flow' || tours.length > 1 ? this.tell(listing(action, tours)) : undefined;
    }
    const tour = tours.length === 1 ? tours[0] : await this.choose(WORDING[action].which, tours);
    let index = 0;
    for (let stop = tour?.stops[0]; tour && stop && click === this.latest; stop = tour.stops[index]) {
      if (!(await this.show(stop))) return this.tell(listing(action, [tour]));
      if (action === 'route') return;
      const moves = [index + 1 < tour.stops.length ? NEXT : DONE, ...(index > 0 ? [PREVIOUS] : [])];
      const move = await this.ask(`Step ${index + 1} of ${tour.stops.length}, ${stop.place}: ${stop.message}`, moves);
      if (move === undefined || moves[move] === DONE) return;
      index += moves[move] === NEXT ? 1 : -1;
    }
  }

  private async choose(question: string, tours: readonly Tour[]): Promise<Tour | undefined> {
    for (let from = 0; from < tours.length; from += CHOICES_AT_ONCE) {
      const page = tours.slice(from, from + CHOICES_AT_ONCE);
      const titles = page.map(({ title }, index) => `${from + index + 1}. ${title}`);
      const choice = await this.ask(question, from + page.length < tours.length ? [...titles, MORE] : titles);
      if (choice !== page.length) return choice === undefined ? undefined : page[choice];
    }
    return undefined;
  }

  private async ask(question: string, choices: readonly string[]): Promise<number | undefined> {
    const actions = choices.map((choice) => ({ title: inert(choice) }));
    const answer = await this.connection.window.showInformationMessage(inert(question), ...actions);
    const index = actions.findIndex(({ title }) => title === answer?.title);
    return index < 0 ? undefined : index;
  }

  private async show({ file, range }: Stop): Promise<boolean> {
    const params = { uri: this.documents.uriOf(file), selection: range, takeFocus: true };
    return (await this.connection.window.showDocument(params)).success;
  }

  private tell(text: string): Promise<void> {
    const message = text.split('\n').map(inert).join('\n');
    return this.connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Info, message });
  }
}

function listing(action: Lens['action'], tours: readonly Tour[]): string {
  const lines = tours.slice(0, LISTED).flatMap(({ title, stops }) => {
    if (action === 'route') return [`Route ${title}`];
    return [title, ...stops.map(({ place, message }, index) => `  ${index + 1}. ${place}: ${message}`)];
  });
  if (tours.length > LISTED) lines.push(`And ${tours.length - LISTED} more`);
  return lines.map((line) => oneLine(line)).join('\n');
}

/** VS Code turns `[text](command:...)` in a message into a link, and `$(name)` in a title into an icon. */
export function inert(text: string): string {
  return oneLine(text).replace(/([\]$])\(/g, '$1\u2060(');
}
