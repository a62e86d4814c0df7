import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import type { PublishDiagnosticsParams } from 'vscode-languageserver/node';
import { app, check, found, run, under } from '../cli/command';
import { scratch, write } from '../host/scratch';
import type { Client } from '../protocol/client';
import { Fixture, none, some } from '../protocol/fixture';
import { PRINTS, RUNS, splitApp } from './apps';

type Texts = Record<string, string>;

const EVALS = app('eval(self.request.body)');
const OWN_SINK = '[[sinks]]\ncall = "vendor.run"\n';

/** A handler that passes input to `run` of this module, on line 6. */
function calls(module: string): string {
  return app('lib.run(self.get_argument("a"))', `import ${module} as lib`);
}

function routed(handler: string, imports = ''): string {
  return `import tornado.web\n${imports}\napp = tornado.web.Application([(r"/items/([0-9]+)", ${handler})])\n`;
}

/** Its sink is on line 6. */
const ITEM = `import os, tornado.web

class Item(tornado.web.RequestHandler):
    def get(self, number):
        os.system("show " + number)
        os.system(self.get_argument("a"))
`;

/** Each layout, and the places of its findings. */
const LAYOUTS: Record<string, [Texts, string[]]> = {
  'imported files that are named like tests': [
    {
      'main.py': routed('load_test.Item', 'from views import (\n    health,  # up\n    load_test,\n)'),
      'views/load_test.py': ITEM,
      'views/health.py': '',
      'views/unused_test.py': EVALS,
      'site.py': calls('tests.runner'),
      'tests/runner.py': 'from .test_steps import run',
      'tests/test_steps.py': RUNS,
      'tests/test_other.py': EVALS,
    },
    ['tests/test_steps.py:4', 'views/load_test.py:6'],
  ],
  'imported packages that git ignores, or that are named like build output': [
    {
      '.gitignore': 'media/\nuploads\nlocal.py',
      'main.py': 'from shop.media import urls',
      'shop/__init__.py': '',
      'shop/media/__init__.py': '',
      'shop/media/urls.py': routed('Item', 'from .views import Item'),
      'shop/media/views.py': ITEM,
      'a.py': calls('uploads.jobs'),
      'uploads/jobs.py': RUNS,
      'b.py': calls('build.jobs'),
      'build/jobs.py': RUNS,
      'local.py': EVALS,
    },
    ['build/jobs.py:4', 'shop/media/views.py:6', 'uploads/jobs.py:4'],
  ],
  'left-out handlers that are named in a string, or loaded as plug-ins': [
    {
      'main.py': routed('"views.load_test.Item"'),
      'views/load_test.py': ITEM,
      'plugins/__init__.py':
        'import importlib, pkgutil\nfor _, name, _ in pkgutil.iter_modules(__path__):\n    importlib.import_module("plugins." + name)',
      'plugins/speed_test.py': EVALS,
      'plugins/real_test.py': `${EVALS}\ndef test_page():\n    pass`,
    },
    ['plugins/speed_test.py:6', 'views/load_test.py:6'],
  ],
  'tests that only their runner names, excluded files and installed packages, which stay out': [
    {
      'tornado-taint.toml': 'exclude = ["old.py"]',
      '.gitignore': 'vendor',
      'setup.py': 'setup(test_suite="tests.test_app", data="tests.txt")\n# import tests.other',
      'runtests.py': 'import unittest\nfrom tests import test_app',
      'tests/__init__.py': EVALS,
      'tests/other.py': EVALS,
      'tests/test_app.py': `import unittest\n${EVALS}`,
      'main.py': 'import old\nimport vendor.kit',
      'old.py': EVALS,
      'vendor/kit.py': EVALS,
      'vendor/kit-1.0.dist-info/METADATA': '',
    },
    [],
  ],
  ...Object.fromEntries(
    ['__init__.py', 'other.py'].map((beside) => [
      `services that each have a src/core with ${beside}`,
      [
        Object.assign(
          { '.git/HEAD': '', 'a/src/core/__init__.py': '' },
          ...Object.entries({ a: PRINTS, b: RUNS, c: PRINTS }).map(([name, jobs]) =>
            under(name, {
              ...(name === 'c' ? {} : { 'pyproject.toml': '' }),
              'main.py': calls('core.jobs'),
              'src/api/views.py': calls('core.jobs').replace('"a"', '"b"'),
              [`src/core/${beside}`]: '',
              'src/core/jobs.py': jobs,
            }),
          ),
        ),
        ['b/src/core/jobs.py:4'],
      ],
    ]),
  ),
  'services whose modules of one name a config file at the top describes': [
    {
      'tornado-taint.toml': '[[sinks]]\ncall = "core.jobs.run"',
      ...Object.assign(
        {},
        ...['a', 'b'].map((name) =>
          under(name, { 'main.py': calls('core.jobs'), 'src/core/__init__.py': '', 'src/core/jobs.py': PRINTS }),
        ),
      ),
    },
    ['a/main.py:6', 'b/main.py:6'],
  ],
  'a namespace package in several libraries': [
    {
      'libs/api/pyproject.toml': '',
      'libs/api/src/acme/api/__init__.py': '',
      'libs/api/src/acme/api/a.py': calls('acme.tools.shell'),
      'libs/api/src/acme/api/b.py': app('run(self.get_argument("a"))', 'from ..jobs import run'),
      'libs/api/src/acme/plugins/c.py': calls('acme.plugins.deep'),
      'libs/tools/src/acme/tools/shell.py': RUNS,
      'libs/tools/src/acme/jobs.py': RUNS,
      'libs/more/setup.py': '',
      'libs/more/acme/plugins/deep.py': RUNS,
    },
    ['libs/more/acme/plugins/deep.py:4', 'libs/tools/src/acme/jobs.py:4', 'libs/tools/src/acme/tools/shell.py:4'],
  ],
  'a namespace package of the pkgutil kind': [
    {
      ...Object.fromEntries(
        ['api', 'tools'].map((name) => [
          `${name}/acme/__init__.py`,
          '__path__ = __import__("pkgutil").extend_path(__path__, __name__)',
        ]),
      ),
      'api/acme/views.py': calls('acme.shell'),
      'tools/acme/shell.py': RUNS,
    },
    ['tools/acme/shell.py:4'],
  ],
  'config files below the top, each for its own folder': [
    {
      'top.py': calls('vendor'),
      'web/tornado-taint.toml': OWN_SINK,
      'web/app.py': calls('vendor'),
      'web/admin/tornado-taint.toml': 'rules.code-injection = "off"',
      'web/admin/app.py': EVALS,
      'services/api/pyproject.toml': `[tool.tornado-taint]\nsource-roots = ["lib"]`,
      'services/api/app.py': calls('jobs'),
      'services/api/lib/jobs.py': RUNS,
    },
    ['services/api/lib/jobs.py:4', 'web/app.py:6'],
  ],
  'configured projects that use code and templates from the rest of the repository': [
    {
      '.git/HEAD': '',
      'web/tornado-taint.toml': 'exclude = []',
      'web/a.py': calls('common.jobs'),
      'web/b.py': calls('kit.jobs'),
      'web/c.py': app('self.render("page.html", a=self.request.body)'),
      'templates/page.html': '{% raw a %}',
      'common/jobs.py': RUNS,
      'top.py': calls('tools.jobs'),
      ...under('libs/kit', { 'setup.py': '', 'src/kit/__init__.py': '', 'src/kit/jobs.py': RUNS }),
      ...under('libs/tools', {
        'tornado-taint.toml': 'exclude = []',
        'src/tools/__init__.py': '',
        'src/tools/jobs.py': RUNS,
      }),
    } as Texts,
    ['common/jobs.py:4', 'libs/kit/src/kit/jobs.py:4', 'libs/tools/src/tools/jobs.py:4', 'templates/page.html:1'],
  ],
  'a service with an environment of its own': [
    {
      'api/requirements.txt': '',
      'api/app.py':
        'import os\nfrom kit import Base\n\nclass Page(Base):\n    def get(self):\n        os.system(self.word())',
      'api/.venv/lib/python3.12/site-packages/kit.py':
        'import tornado.web\nclass Base(tornado.web.RequestHandler):\n    def word(self):\n        return self.get_argument("a")',
    },
    ['api/app.py:6'],
  ],
  'scripts with a Python shebang': [
    {
      'bin/serve': `#!/usr/bin/env python3\n${routed('Item', 'from serve import Item')}`,
      'serve.py': ITEM,
      'bin/admin-2.1': `#!/usr/bin/env -S uv run --script\n${EVALS}`,
      'cgi/page.fcgi': `#!/opt/py/bin/python3.12 -u\r\n${app('self.render("page.html", a=self.request.body)')}`,
      'cgi/page.html': '{% raw a %}',
      'bin/wrapper': `#!/bin/sh\n# python\n${EVALS}`,
      NOTES: EVALS,
    },
    ['bin/admin-2.1:7', 'cgi/page.html:1', 'serve.py:6'],
  ],
};

/** The places of the diagnostics in these files, and the other files that have any. */
async function shown(client: Client, root: string, files: readonly string[]): Promise<string[]> {
  await client.routes();
  const published = client.all<PublishDiagnosticsParams>('textDocument/publishDiagnostics');
  const last = new Map(published.map(({ uri, diagnostics }) => [uri.slice(client.uri(root).length + 1), diagnostics]));
  return [...last]
    .flatMap(([file, diagnostics]) =>
      diagnostics
        // The call by which a flow leaves its handler's file is marked too.
        .filter(
          ({ relatedInformation }) =>
            files.includes(file) || relatedInformation?.at(-1)?.location.uri.endsWith(file) !== false,
        )
        .map(({ range }) => `${file}:${range.start.line + 1}`),
    )
    .sort();
}

describe('a repository', () => {
  const fixture = new Fixture();

  for (const [title, [files, places]] of Object.entries(LAYOUTS)) {
    it(`may hold ${title}`, async () => {
      const { client, root } = await fixture.serve(files);
      const report = check(root);
      assert.deepEqual([report.findings.map(({ file, line }) => `${file}:${line}`), report.problems], [places, []]);
      const sinkFiles = places.map((place) => place.replace(/:\d+$/, ''));
      assert.deepEqual(await shown(client, root, sinkFiles), places);
    });
  }

  it("gives each service's flows to its own module", () => {
    const [files] = LAYOUTS['services that each have a src/core with other.py'];
    const [{ flows }] = check(scratch(files)).findings;
    assert.deepEqual(flows.map(({ steps }) => steps[0].file).sort(), ['b/main.py', 'b/src/api/views.py']);
  });

  it('is followed from one of its libraries into another', () => {
    const root = scratch({ ...LAYOUTS['a namespace package in several libraries'][0], '.git/HEAD': '' });
    assert.deepEqual(found(check(`${root}/libs/api`, 'src/acme/api/a.py')), [
      '../tools/src/acme/tools/shell.py:4 command-injection',
    ]);
  });

  it('lists the routes of its projects as one table, and heeds --config and exclude over their config files', () => {
    const root = scratch({
      'top.py': EVALS,
      'web/tornado-taint.toml': 'rules.code-injection = "off"',
      'web/app.py': EVALS,
      'old/tornado-taint.toml': 'broken',
      'tornado-taint.toml': 'exclude = ["old/"]',
    });
    const { routes } = JSON.parse(run(root, ['routes', '--format', 'json']).stdout);
    assert.deepEqual(
      routes.map(({ file }: { file: string }) => file),
      ['top.py', 'web/app.py'],
    );
    assert.deepEqual(found(check(root)), ['top.py:6 code-injection']);
    assert.equal(check(root, '.', 'web/app.py').summary.files, 2);
    assert.equal(check(root, '--config', 'tornado-taint.toml').findings.length, 2);
  });

  it('has a script checked by its name, under which it does not displace a module', () => {
    const root = scratch(LAYOUTS['scripts with a Python shebang'][0]);
    assert.deepEqual(found(check(root, 'bin/admin-2.1')), ['bin/admin-2.1:7 code-injection']);
    assert.equal(check(root, 'serve.py').findings[0].flows[0].entry, 'serve.Item.get');
  });
});

describe('a layout that changes in the editor', () => {
  const fixture = new Fixture();

  it('takes in a left-out file with the import of it, and drops it with that', async () => {
    const { main, views, store } = splitApp('views', 'test_store');
    const { client } = await fixture.serve({ 'main.py': main, 'views.py': views, 'test_store.py': store });
    await client.open('views.py');
    await client.diagnostics('test_store.py', some);
    await client.edit('views.py', 'import test_store', 'import vendor');
    await client.diagnostics('test_store.py', none);
    await client.edit('views.py', 'import vendor', 'import test_store');
    await client.diagnostics('test_store.py', some);
  });

  it('follows a script that is created, loses its shebang, or is not yet saved', async () => {
    const { client, root } = await fixture.serve({ 'bin/README': '' });
    write(root, { 'bin/serve': `#!/usr/bin/python\n${EVALS}` });
    await client.diagnostics('bin/serve', some);
    await client.open('bin/serve');
    await client.edit('bin/serve', 'python', 'perl');
    await client.diagnostics('bin/serve', none);
    await client.open('bin/new', `#!/usr/bin/python\n${EVALS}`);
    await client.diagnostics('bin/new', some);
  });

  it('follows a config file below the top as it comes, changes and goes', async () => {
    const { client, root } = await fixture.serve({ 'web/app.py': calls('vendor') });
    write(root, { 'web/tornado-taint.toml': OWN_SINK });
    await client.diagnostics('web/app.py', some);
    write(root, { 'web/tornado-taint.toml': 'exclude = []' });
    await client.diagnostics('web/app.py', none);
    write(root, { 'web/tornado-taint.toml': OWN_SINK });
    await client.diagnostics('web/app.py', some);
    rmSync(`${root}/web/tornado-taint.toml`);
    await client.diagnostics('web/app.py', none);
    write(root, { 'web/new.py': EVALS, 'api/tornado-taint.toml': OWN_SINK, 'api/app.py': calls('vendor') });
    await client.diagnostics('web/new.py', some);
    await client.diagnostics('api/app.py', some);
  });
});
