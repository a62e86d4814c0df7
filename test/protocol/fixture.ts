import type { ClientCapabilities, Diagnostic } from 'vscode-languageserver/node';
import { scratch, type Files } from '../host/scratch';
import { Client, type ClientOptions } from './client';

/** A route in one file, its handler in a second, and the dangerous call in a third. */
export const SHOP = {
  'app.py': `import tornado.web

from views import Health, Item


def make_app():
    return tornado.web.Application([
        tornado.web.url(r"/items/(.*)", Item, dict(table="stock"), name="item"),
        (r"/health", Health),
    ])
`,
  'views.py': `import tornado.web

from store import find


class Item(tornado.web.RequestHandler):
    def initialize(self, table):
        self.table = table

    @tornado.web.authenticated
    def get(self, key):
        find(key)


class Health(tornado.web.RequestHandler):
    def get(self):
        self.write("ok")
`,
  'store.py': `import sqlite3


def find(wanted):
    db = sqlite3.connect("shop.db")
    return db.execute("SELECT * FROM items WHERE key = '" + wanted + "'")
`,
} as const;

/** A whole app in one file, whose `get` has this body. */
export function oneHandler(...body: string[]): string {
  return `import os
import tornado.web


class Page(tornado.web.RequestHandler):
    def get(self):
${body.map((line) => `        ${line}`).join('\n')}


app = tornado.web.Application([(r"/page", Page)])
`;
}

export const RUNS_INPUT = 'os.system(self.get_argument("command"))';

/** All that the server looks for. */
export const FULL_CAPABILITIES: ClientCapabilities = {
  textDocument: {
    hover: { contentFormat: ['markdown', 'plaintext'] },
    publishDiagnostics: {
      versionSupport: true,
      relatedInformation: true,
      codeDescriptionSupport: true,
      tagSupport: { valueSet: [1, 2] },
    },
    codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ['quickfix'] } }, isPreferredSupport: true },
  },
  workspace: {
    workspaceFolders: true,
    codeLens: { refreshSupport: true },
    inlayHint: { refreshSupport: true },
    workspaceEdit: { documentChanges: true },
  },
  window: { workDoneProgress: true, showDocument: { support: true }, showMessage: {} },
  experimental: { tornadoTaint: { status: true } },
};

export function codes(diagnostics: readonly Diagnostic[]): unknown[] {
  return diagnostics.map(({ code }) => code);
}

export const some = (diagnostics: readonly Diagnostic[]): boolean => diagnostics.length > 0;
export const none = (diagnostics: readonly Diagnostic[]): boolean => diagnostics.length === 0;

/** Starts servers for the tests of one suite, and ends them after each. */
export class Fixture {
  private clients: Client[] = [];

  constructor() {
    afterEach(async () => {
      for (const client of this.clients) client.process.kill();
      await Promise.all(this.clients.map((client) => client.exited));
      this.clients = [];
    });
  }

  /** A server that has not been initialized. */
  spawn(options: ClientOptions = {}): Client {
    const client = new Client({ capabilities: FULL_CAPABILITIES, ...options });
    this.clients.push(client);
    return client;
  }

  async start(options: ClientOptions): Promise<Client> {
    const client = this.spawn(options);
    await client.initialize();
    return client;
  }

  /** A server that has analysed a folder of these files. */
  async serve(files: Files, options: ClientOptions = {}): Promise<{ client: Client; root: string }> {
    const root = scratch(files);
    const client = await this.start({ folders: [root], ...options });
    await client.routes();
    return { client, root };
  }
}
