/** An edit of each kind, for any app. Each one makes a finding come or go, so the right diagnostics are always known. */
import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Diagnostic, FileChangeType } from 'vscode-languageserver/node';
import { URI } from 'vscode-uri';
import type { RouteItem } from '../../shared/messages';
import type { Client } from '../protocol/client';
import { patiently } from './server';

export const KINDS = ['body', 'signature', 'import', 'method', 'class', 'route', 'file', 'template', 'disk'] as const;
export type Kind = (typeof KINDS)[number];

/** Makes an edit, or takes it back. Resolves with the milliseconds until the right diagnostics. */
export type Toggle = () => Promise<number>;

/** A verb that a class at the top level of a file defines. */
export interface Verb {
  readonly file: string;
  readonly cls: string;
  readonly method: string;
}

const VERB =
  /^([ \t]+)(?:async )?def (get|post|put|patch|delete)\(\s*self\b[^]*?:[ \t]*(?:#.*)?\r?\n(?=(?:[ \t]*\r?\n)*([ \t]+))/gm;

function fileOf({ uri }: { uri: string }): string {
  return URI.parse(uri).fsPath;
}

/** With its decorators. */
function classIn(text: string, name: string): { start: number; text: string; bases: string } | undefined {
  const found = new RegExp(String.raw`^(?:@.*\n)*class ${name}\(([^)]*)\):.*\n(?:(?:[ \t#].*|\r)?\n)*`, 'm').exec(text);
  return found ? { start: found.index, text: found[0], bases: found[1] } : undefined;
}

/** Where the verb's body starts, and how its header and its body are indented. */
function bodyOf(text: string, { cls, method }: Verb) {
  const owner = classIn(text, cls);
  const found = [...(owner?.text.matchAll(VERB) ?? [])].find((match) => match[2] === method);
  assert.ok(owner && found, `${cls}.${method} is gone`);
  return { owner, at: owner.start + found.index + found[0].length, outer: found[1], inner: found[3] };
}

/** The classes of these files from which a class inherits by its first known base, itself first. */
export function lineage(files: readonly string[], file: string, cls: string): Omit<Verb, 'method'>[] {
  const line = [{ file, cls }];
  for (const last of line) {
    const bases = classIn(readFileSync(last.file, 'utf8'), last.cls)?.bases.match(/(?<!web\.)\b\w+(?![\w.])/g) ?? [];
    const known = bases.flatMap((base) => {
      const home = [last.file, ...files].find((path) => readFileSync(path, 'utf8').includes(`\nclass ${base}(`));
      return home && !line.some((each) => each.file === home && each.cls === base) ? { file: home, cls: base } : [];
    });
    line.push(...known.slice(0, 1));
  }
  return line;
}

/** Those of the routed handlers, inherited ones included. */
export function verbsOf(files: readonly string[], routes: readonly RouteItem[]): Verb[] {
  const classes = routes.flatMap(({ definition, handler }) =>
    definition ? lineage(files, fileOf(definition), handler.slice(handler.lastIndexOf('.') + 1)) : [],
  );
  return [...new Map(classes.map((each) => [`${each.file} ${each.cls}`, each])).values()].flatMap(({ file, cls }) =>
    [...(classIn(readFileSync(file, 'utf8'), cls)?.text.matchAll(VERB) ?? [])].map(([, , method]) => ({
      file,
      cls,
      method,
    })),
  );
}

/** Edits a copy of an app. */
export class Editor {
  private readonly opened = new Set<string>();
  private serial = 0;

  constructor(
    private readonly client: Client,
    private readonly folder: string,
  ) {}

  /** Puts a harmless line into the verb. */
  async touch(verb: Verb): Promise<number> {
    const { at, inner } = bodyOf(await this.open(verb.file), verb);
    const start = performance.now();
    this.replace(verb.file, at, at, `${inner}repr(self.request.method)\n`);
    await patiently(this.client, verb.file, this.client.diagnostics(verb.file));
    return performance.now() - start;
  }

  async saveAndCloseAll(): Promise<void> {
    for (const file of this.opened) {
      writeFileSync(file, this.client.document(file).getText());
      await this.client.close(file);
    }
    this.opened.clear();
  }

  /** Gives the verb calls that lead nowhere yet, and the file the places where the edits go. */
  async prepare(verb: Verb, routes: readonly RouteItem[]): Promise<Record<Kind, Toggle>> {
    const { client, folder } = this;
    const [{ file }, id] = [verb, `probe${++this.serial}`];
    const [template, module] = [join(folder, `${id}.html`), join(folder, `${id}_disk.py`)];
    const input = (kind: Kind): string => `self.get_argument("${id} ${kind}")`;
    const mark = (kind: Kind): string => `# ${id} ${kind}`;
    const helper = (callee: string): string => `def run(text):\n    ${callee}(text)\n`;
    const handler = (name: string, bases: string, kind: Kind, indent = '    '): string =>
      `class ${name}(${bases}):\n${indent}def get(self, *args):\n${indent.repeat(2)}eval(${input(kind)})  ${mark(kind)}\n`;

    this.write(module, helper('repr'));
    this.write(template, `{{ repr(text) }}{# ${mark('template')} #}\n`);
    const route = await this.prepareRoute(routes, id, mark('route'));
    const { owner, at, outer, inner } = bodyOf(await this.open(file), verb);
    const calls = [
      `repr(${input('body')})  ${mark('body')}`,
      `${id}_helper(${input('signature')})`,
      `${id}_imported(${input('import')})  ${mark('import')}`,
      `self.${id}_method(${input('method')})`,
      `${id}_disk.run(${input('disk')})  ${mark('disk')}`,
      `${id}_template.Loader(${JSON.stringify(folder)}).load("${id}.html").generate(text=${input('template')})`,
    ];
    const end = owner.start + owner.text.length;
    this.replace(file, end, end, `${outer}# no ${id} method\n\n# no ${id} class\n\n`);
    this.replace(file, at, at, calls.map((call) => `${inner}${call}\n`).join(''));
    const imports = `import ${id}_disk\nimport tornado.template as ${id}_template\n# no ${id} import\n`;
    const definition = `def ${id}_helper(text, code=""):\n    eval(code)  ${mark('signature')}\n\n`;
    this.replace(file, owner.start, owner.start, imports + definition);
    await patiently(this.client, file, client.diagnostics(file));
    await this.open(template);

    const typed = (kind: Kind, off: string, on: string, where = file): Toggle =>
      this.toggle(where, mark(kind), (added) => this.swap(where, added ? off : on, added ? on : off));
    const created = join(file, `../${id}_new.py`);
    const inNewFile = `import tornado.web\n\n${handler('New', 'tornado.web.RequestHandler', 'file')}`;
    return {
      body: typed('body', `repr(${input('body')}`, `eval(${input('body')}`),
      signature: typed('signature', `${id}_helper(text, code=`, `${id}_helper(code, text=`),
      import: typed('import', `# no ${id} import`, `from builtins import eval as ${id}_imported`),
      method: typed('method', `# no ${id} method`, `def ${id}_method(self, code): eval(code)  ${mark('method')}`),
      class: typed('class', `# no ${id} class\n`, handler(`${id.toUpperCase()}Handler`, owner.bases, 'class')),
      template: typed('template', 'repr(', 'eval(', template),
      route,
      disk: this.toggle(file, mark('disk'), (added) => this.write(module, helper(added ? 'eval' : 'repr'))),
      file: async () => {
        const [start, exists] = [performance.now(), this.opened.delete(created)];
        if (exists) await client.close(created);
        this.write(created, exists ? undefined : inNewFile);
        if (!exists) await this.open(created);
        const isRight = (found: Diagnostic[]): boolean =>
          found.some(({ code }) => code === 'code-injection') !== exists;
        await patiently(this.client, created, client.diagnostics(created, isRight));
        return performance.now() - start;
      },
    };
  }

  /** Makes what every subclass does before its verb dangerous. */
  async editBase({ file, cls }: Omit<Verb, 'method'>): Promise<number> {
    const owner = classIn(await this.open(file), cls);
    assert.ok(owner, `${cls} is gone`);
    const [line, mark] = ['eval(self.get_argument("base"))', '# probe base'];
    const hook = /^[ \t]+(?:async )?def prepare\(self\b.*:\r?\n(?=([ \t]+))/m.exec(owner.text);
    const indent = /^[ \t]+(?=\S)/m.exec(owner.text)?.[0] ?? '';
    const at = owner.start + (hook ? hook.index + hook[0].length : owner.text.length);
    const added = hook ? `${hook[1]}${line}  ${mark}\n` : `${indent}def prepare(self): ${line}  ${mark}\n`;
    return this.toggle(file, mark, () => this.replace(file, at, at, added))();
  }

  /** A handler with no route takes any path argument. A row beside one of the app's own leaves it only digits. */
  private async prepareRoute(routes: readonly RouteItem[], id: string, mark: string): Promise<Toggle> {
    const rows = routes.flatMap(({ location, definition, handler }) => {
      const name = handler.slice(handler.lastIndexOf('.') + 1);
      const row = new RegExp(String.raw`(?<=(?:\[|,)(?:\s|#.*\n)*)\(\s*[rf]?["'].*,\s*(?:\w+\.)*${name}\b`);
      return definition && row.test(readFileSync(fileOf(location), 'utf8')) ? { file: fileOf(location), row } : [];
    });
    assert.ok(rows.length > 0, 'no route is written as a tuple');
    const { file, row } = rows[(this.serial * 7) % rows.length];
    const [text, name] = [await this.open(file), `${id.toUpperCase()}Routed`];
    const at = text.search(row);
    const statement = [...text.slice(0, at).matchAll(/^(?:@.*\n)*[a-z_A-Z]/gm)].at(-1)?.index ?? 0;
    const [off, on] = [`*(), # no ${id} route\n`, `(r"/${id}/([0-9]+)", ${name}),\n`];
    this.replace(file, at, at, off);
    const handler = `class ${name}(${id}_web.RequestHandler):\n    def get(self, key):\n        eval(key)  ${mark}\n\n`;
    this.replace(file, statement, statement, `import tornado.web as ${id}_web\n${handler}`);
    return this.toggle(file, mark, (added) => this.swap(file, added ? off : on, added ? on : off), false);
  }

  /** `brings`: whether the edit brings a finding to the marked line, or takes one away. */
  private toggle(file: string, mark: string, edit: (added: boolean) => void, brings = true): Toggle {
    let added = false;
    const showing = (wanted: boolean): Promise<unknown> => {
      const lines = this.client.document(file).getText().split('\n');
      const isMarked = ({ code, range }: Diagnostic): boolean =>
        code === 'code-injection' && lines[range.start.line]?.includes(mark);
      const right = this.client.diagnostics(file, (found) => found.some(isMarked) === wanted);
      return patiently(this.client, `${file} at "${mark}"`, right);
    };
    return async () => {
      await showing(added === brings);
      const start = performance.now();
      edit((added = !added));
      await showing(added === brings);
      return performance.now() - start;
    };
  }

  private async open(file: string): Promise<string> {
    if (!this.opened.has(file)) await patiently(this.client, file, this.client.open(file));
    this.opened.add(file);
    return this.client.document(file).getText();
  }

  private swap(file: string, old: string, text: string): void {
    const at = this.client.document(file).getText().indexOf(old);
    assert.ok(at >= 0, `${file} does not hold ${old}`);
    this.replace(file, at, at + old.length, text);
  }

  private replace(file: string, from: number, to: number, text: string): void {
    const [start, end] = [from, to].map((offset) => this.client.document(file).positionAt(offset));
    this.client.change(file, [{ range: { start, end }, text }]);
  }

  private write(file: string, text: string | undefined): void {
    if (text === undefined) rmSync(file);
    else writeFileSync(file, text);
    const type = text === undefined ? FileChangeType.Deleted : FileChangeType.Changed;
    void this.client.notify('workspace/didChangeWatchedFiles', { changes: [{ uri: this.client.uri(file), type }] });
  }
}
