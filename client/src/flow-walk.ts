import { commands, Disposable, EventEmitter, Range, ThemeColor, Uri, window, workspace } from 'vscode';
import { CLIENT_COMMANDS } from '../../shared/commands';
import type { FlowItem, Place } from '../../shared/messages';
import { goTo } from './places';

/** Takes a flow and the index of a step. */
export const SHOW_STEP = 'tornadoTaint.showStep';
/** The `when` clause of the keys that move along a flow. */
const WALKING = 'tornadoTaint.walking';

export interface FlowPosition {
  readonly flow: FlowItem;
  readonly index: number;
}

/** Moves along the steps of one flow, and marks the present one in the editor. */
export class FlowWalk implements Disposable {
  private readonly moved = new EventEmitter<FlowPosition>();
  readonly onMove = this.moved.event;
  private readonly mark = window.createTextEditorDecorationType({
    backgroundColor: new ThemeColor('editor.findMatchHighlightBackground'),
  });
  private readonly caption = window.createTextEditorDecorationType({
    after: { color: new ThemeColor('editorInfo.foreground'), fontStyle: 'italic', margin: '0 0 0 2em' },
  });
  private readonly resources: Disposable;
  private position: FlowPosition | undefined;

  constructor() {
    this.resources = Disposable.from(
      this.moved,
      this.mark,
      this.caption,
      commands.registerCommand(SHOW_STEP, (flow: FlowItem, index: number) => this.show({ flow, index }, true)),
      commands.registerCommand(CLIENT_COMMANDS.nextStep, () => this.move(1)),
      commands.registerCommand(CLIENT_COMMANDS.previousStep, () => this.move(-1)),
      commands.registerCommand(CLIENT_COMMANDS.endWalk, () => this.set(undefined)),
      window.onDidChangeVisibleTextEditors(() => this.draw()),
      // The places of the steps are those of the text as it was.
      workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        const touched = this.position?.flow.steps.some(({ location }) => isIn(location, document.uri));
        if (touched && contentChanges.length > 0) this.set(undefined);
      }),
    );
  }

  async show(position: FlowPosition, preserveFocus: boolean): Promise<void> {
    const step = position.flow.steps[position.index];
    if (!step) return;
    this.set(position);
    this.moved.fire(position);
    await goTo(step.location, { preserveFocus });
  }

  dispose(): void {
    this.resources.dispose();
  }

  private async move(distance: number): Promise<void> {
    if (this.position) await this.show({ ...this.position, index: this.position.index + distance }, false);
  }

  private set(position: FlowPosition | undefined): void {
    this.position = position;
    void commands.executeCommand('setContext', WALKING, position !== undefined);
    this.draw();
  }

  private draw(): void {
    const { position } = this;
    const step = position?.flow.steps[position.index];
    for (const editor of window.visibleTextEditors) {
      if (!position || !step || !isIn(step.location, editor.document.uri)) {
        for (const type of [this.mark, this.caption]) editor.setDecorations(type, []);
        continue;
      }
      const { start, end } = step.location.range;
      const range = editor.document.validateRange(new Range(start.line, start.character, end.line, end.character));
      const lineEnd = editor.document.lineAt(range.start).range.end;
      const contentText = `${position.index + 1}/${position.flow.steps.length} ${step.message}`;
      editor.setDecorations(this.mark, [range]);
      editor.setDecorations(this.caption, [
        { range: new Range(lineEnd, lineEnd), renderOptions: { after: { contentText } } },
      ]);
    }
  }
}

function isIn(place: Place, uri: Uri): boolean {
  return Uri.parse(place.uri).toString() === uri.toString();
}
