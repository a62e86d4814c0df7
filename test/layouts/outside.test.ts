/** Each way by which a repository can name something outside itself. The outside is a scratch folder beside it. */
import assert from 'node:assert/strict';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { STATUS_NOTIFICATION, type Status } from '../../shared/messages';
import { app, check, found, run, under, type JsonReport } from '../cli/command';
import { scratch, write } from '../host/scratch';
import { Fixture } from '../protocol/fixture';

const SECRET = 's3cr3t';
const PACKAGES = '.venv/lib/python3.12/site-packages';
const VENV = { '.venv/pyvenv.cfg': '', [`${PACKAGES}/README.txt`]: '' };

const OUTSIDE = {
  'keys.py': `KEY = "${SECRET}"`,
  'page.html': `{% import ${SECRET} %}{% raw ${SECRET}.show(a) %}`,
  'settings.toml': `${SECRET} = 1`,
  'pyproject.toml': `[tool.tornado-taint]\n${SECRET} = 1`,
  'data.json': `{"version": "${SECRET}", "flows": []}`,
  'rules.json': `[{"checkerIds": "taint_flow_test", "${SECRET}": 1}]`,
  [`apps/${SECRET}.py`]: app('eval(self.request.body)'),
  'env/pyvenv.cfg': '',
  'env/lib/python3.12/site-packages/keys.py': `KEY = "${SECRET}"`,
};

/** It shows `keys.KEY` in its route, and renders a template. */
const APP = `import os, tornado.web
from keys import KEY

class Page(tornado.web.RequestHandler):
    def get(self):
        os.system(self.get_argument("a"))
        self.render("page.html", a=self.request.body)

app = tornado.web.Application([("/" + KEY, Page)], template_path=os.path.join(os.path.dirname(__file__), "templates"))
`;

interface Way {
  readonly files?: Record<string, string>;
  readonly links?: Record<string, string>;
  /** Where the problem is. */
  readonly at: string;
}

const WAYS: Record<string, Way> = {
  'a link to a module': { links: { 'keys.py': '../home/keys.py' }, at: 'keys.py' },
  'a link that git ignores': {
    files: { '.gitignore': 'keys.py' },
    links: { 'keys.py': '../home/keys.py' },
    at: 'keys.py',
  },
  'a link to a folder': { links: { apps: '../home/apps' }, at: 'apps' },
  'a link to a template': { links: { 'templates/page.html': '../../home/page.html' }, at: 'templates/page.html' },
  'a link to a folder of templates': { links: { templates: '../home' }, at: 'templates' },
  'a template path': { files: { 'app.py': APP.replace('"templates"', '"../home"') }, at: '../home/page.html' },
  "a template's include": {
    files: { 'templates/page.html': '{% include "../../home/page.html" %}' },
    at: '../home/page.html',
  },
  'a link to a config file': { links: { 'tornado-taint.toml': '../home/settings.toml' }, at: 'tornado-taint.toml' },
  'a link to a pyproject.toml': { links: { 'pyproject.toml': '../home/pyproject.toml' }, at: 'pyproject.toml' },
  'a link to the config file of a nested project': {
    links: { 'web/tornado-taint.toml': '../../home/settings.toml' },
    at: 'web/tornado-taint.toml',
  },
  'source-roots': { files: { 'tornado-taint.toml': 'source-roots = ["../home"]' }, at: 'tornado-taint.toml' },
  'rule-config': { files: { 'tornado-taint.toml': 'rule-config = "../home/rules.json"' }, at: 'tornado-taint.toml' },
  'a .pth file': { files: { ...VENV, [`${PACKAGES}/a.pth`]: '../../../../../home' }, at: '.venv' },
  'a link in .venv': {
    files: VENV,
    links: { [`${PACKAGES}/keys.py`]: '../../../../../home/keys.py' },
    at: `${PACKAGES}/keys.py`,
  },
  'a .venv that is a link': { links: { '.venv': '../home/env' }, at: '.venv' },
  'the home of pyvenv.cfg': {
    files: { ...VENV, '.venv/pyvenv.cfg': 'home = ../../home/env/bin\ninclude-system-site-packages = true' },
    at: '.venv',
  },
  'an environment that is none': {
    files: { 'tornado-taint.toml': 'environment = "site-packages"' },
    links: { 'site-packages': '../home' },
    at: 'tornado-taint.toml',
  },
};

function clone({ files, links = {} }: Omit<Way, 'at'>, git = true): string {
  const top = scratch({
    ...under('home', OUTSIDE),
    ...under('repo', { 'app.py': APP, ...(git && { '.git/HEAD': '' }), ...files }),
  });
  for (const [name, target] of Object.entries(links)) {
    mkdirSync(dirname(`${top}/repo/${name}`), { recursive: true });
    symlinkSync(target, `${top}/repo/${name}`);
  }
  return `${top}/repo`;
}

function leaks(cwd: string, args: string[] = [], variables?: Record<string, string>): boolean {
  const { stdout, stderr } = run(cwd, ['check', '--format', 'json', '--verbose', ...args], variables);
  return (stdout + stderr).includes(SECRET);
}

function refused({ problems }: JsonReport): string[] {
  return problems
    .filter(({ message }) => /outside the repository.*--allow FOLDER/.test(message))
    .map(({ file }) => file);
}

describe('text from outside the repository', () => {
  for (const [title, way] of Object.entries(WAYS)) {
    it(`is not read through ${title}, until the user allows it`, () => {
      const repo = clone(way);
      const report = check(repo, '--verbose');
      assert.ok(!JSON.stringify(report).includes(SECRET));
      assert.ok(refused(report).includes(way.at), JSON.stringify(report.problems));
      assert.deepEqual(found(report), ['app.py:6 command-injection']);
      assert.ok(leaks(repo, ['--allow', '../home']));
    });
  }

  const linked = WAYS['a link to a module'];

  it('is not read as a baseline', () => {
    const configured = clone({ files: { 'tornado-taint.toml': 'baseline = "../home/data.json"' } });
    assert.deepEqual([leaks(configured), refused(check(configured))], [false, ['tornado-taint.toml']]);
    const repo = clone({ links: { 'baseline.json': '../home/data.json' } });
    assert.ok(leaks(repo, ['--baseline', '../home/data.json']));
    assert.match(run(repo, ['check', '--baseline', 'baseline.json']).stderr, /^[^\n]*outside the repository[^\n]*\n$/);
  });

  it("is not read when a path on the command line is the repository's link", () => {
    const repo = clone({
      links: {
        ...linked.links,
        src: '../home/apps',
        'ci.toml': '../home/settings.toml',
        'r.json': '../home/rules.json',
      },
    });
    write(repo, { '../home/apps/.git/HEAD': '' });
    for (const args of [
      ['keys.py', 'app.py'],
      ['src'],
      [`src/${SECRET}.py`],
      ['--config', 'ci.toml'],
      ['--rule-config', 'r.json'],
    ]) {
      const { stdout, stderr } = run(repo, ['check', ...args]);
      assert.match(stdout + stderr, /outside the repository/, args.join(' '));
      assert.doesNotMatch((stdout + stderr).replaceAll(args[0], ''), new RegExp(`${SECRET}|code-injection`));
    }
  });

  it('is not read from wherever the command runs, with or without git', () => {
    for (const repo of [clone(linked), clone({ ...linked, files: { 'setup.py': '' } }, false)]) {
      assert.deepEqual([leaks(`${repo}/..`, ['repo']), leaks(`${repo}/..`, ['repo/app.py'])], [false, false]);
      write(repo, { '../other/a.py': '' });
      assert.deepEqual([leaks(`${repo}/..`, ['repo', 'other']), leaks(repo, ['.', '../other'])], [false, false]);
    }
    assert.ok(!leaks(clone(linked, false)));
  });

  it('is not imported from beside a repository that is a package, which still finds itself', () => {
    const views = app('repo.jobs.run(self.request.body)', 'import repo.jobs');
    const jobs = 'def run(code):\n    eval(code)';
    const repo = clone({ files: { '__init__.py': '', 'views.py': views, 'jobs.py': jobs } });
    write(repo, { '../keys.py': OUTSIDE['keys.py'] });
    assert.deepEqual([leaks(repo), found(check(repo))[1]], [false, 'jobs.py:2 code-injection']);
  });

  it('is not read by making a copy without git look like a package', () => {
    const files = { '__init__.py': '', 'pyproject.toml': '[tool.tornado-taint]\nsource-roots = ["../home"]' };
    const repo = clone({ files }, false);
    assert.deepEqual([leaks(repo), leaks(`${repo}/..`, ['repo'])], [false, false]);
  });

  it("is not read from git's own folder, or through links too long to resolve", function () {
    assert.ok(!leaks(clone({ files: { '.git/config': OUTSIDE['keys.py'] }, links: { 'keys.py': '.git/config' } })));
    if (process.platform !== 'linux') this.skip();
    const repo = clone({ files: { '.gitignore': 'x*\nstep' } });
    const [name, depth] = ['x'.repeat(250), 18];
    const steps = Array.from({ length: depth + 1 }, (_, count) => repo + '/step'.repeat(count));
    for (const folder of steps.slice(0, -1)) {
      mkdirSync(`${folder}/${name}`);
      symlinkSync(name, `${folder}/step`);
    }
    try {
      symlinkSync(`${repo}/../home/keys.py`, `${steps[depth]}/keys.py`);
      symlinkSync(`${steps[depth]}/keys.py`, `${repo}/keys.py`);
      assert.deepEqual([leaks(repo), refused(check(repo))], [false, ['keys.py']]);
    } finally {
      for (const folder of steps.slice(0, -1).reverse()) rmSync(`${folder}/${name}`, { recursive: true });
    }
  });
});

describe('what stays readable', () => {
  const pth = WAYS['a .pth file'];

  it('is a folder that is a PATH, and what a config file of the user names', () => {
    const repo = clone(WAYS['a link to a module']);
    write(repo, { '../shared/keys.py': 'KEY = "shared"', '../mine.toml': 'source-roots = ["../shared"]' });
    rmSync(`${repo}/keys.py`);
    const route = (...args: string[]): string => check(repo, ...args).findings[0].flows[0].routes[0];
    assert.equal(route('--config', '../mine.toml'), '/shared');
    symlinkSync('../shared/keys.py', `${repo}/keys.py`);
    assert.equal(route('.', '../shared'), '/shared');
  });

  it('is wherever a .venv leads that is active or named', () => {
    for (const way of [pth, WAYS['a .venv that is a link'], WAYS['a link in .venv']]) {
      const repo = clone(way);
      assert.deepEqual(
        [leaks(repo, [], { VIRTUAL_ENV: `${repo}/.venv` }), leaks(repo, ['--environment', '.venv'])],
        [true, true],
      );
    }
    assert.ok(!leaks(clone({ files: { ...pth.files, 'tornado-taint.toml': 'environment = ".venv"' } })));
  });

  it('is an outside environment that the config names', () => {
    for (const environment of ['../home/env', '../home/env/lib/python3.12/site-packages'])
      assert.ok(leaks(clone({ files: { 'tornado-taint.toml': `environment = "${environment}"` } })));
  });

  const keys = { 'libs/keys.py': 'KEY = "inside"' };
  const inside: Record<string, Omit<Way, 'at'>> = {
    'an editable install': {
      files: { ...under('web', { ...VENV, [`${PACKAGES}/a.pth`]: '../../../../../libs' }) } as Way['files'],
    },
    'a source root': { files: { 'web/tornado-taint.toml': 'source-roots = ["../libs"]' } },
    'a link': { links: { 'web/keys.py': '../libs/keys.py' } },
  };
  for (const [title, { files, links }] of Object.entries(inside)) {
    it(`is ${title} elsewhere in the repository`, () => {
      const report = check(`${clone({ files: { ...keys, 'web/app.py': APP, ...files }, links })}/web`);
      assert.deepEqual([report.findings[0].flows[0].routes, refused(report)], [['/inside'], []]);
    });
  }

  it('is a module beside an unmarked package, for whoever works beside it', () => {
    const repo = clone({ files: { '__init__.py': '', '../keys.py': 'KEY = "beside"' } }, false);
    assert.deepEqual(check(`${repo}/..`, 'repo').findings[0].flows[0].routes, ['/beside']);
  });

  it('is a repository that is reached through a link', () => {
    const repo = clone({ files: { 'keys.py': 'KEY = "inside"' } });
    symlinkSync('repo', `${repo}/../alias`);
    assert.deepEqual(check(`${repo}/..`, 'alias').findings[0].flows[0].routes, ['/inside']);
  });
});

describe('text from outside the repository, in the editor,', () => {
  const fixture = new Fixture();

  it('is a problem until a setting allows it', async () => {
    const repo = clone({ links: { 'keys.py': '../home/keys.py', 'tornado-taint.toml': '../home/settings.toml' } });
    const client = await fixture.start({ folders: [repo] });
    await client.open('app.py');
    const { problems } = await client.message<Status>(STATUS_NOTIFICATION, ({ state }) => state === 'ready');
    assert.equal(problems.filter(({ message }) => message.includes('tornadoTaint.allowedFolders')).length, 2);
    assert.ok(!JSON.stringify([await client.routes(), client.received]).includes(SECRET));
    rmSync(`${repo}/tornado-taint.toml`);
    await client.notify('workspace/didChangeConfiguration', {
      settings: { tornadoTaint: { allowedFolders: ['../home'] } },
    });
    await client.diagnostics('app.py', (shown) => JSON.stringify(shown).includes(SECRET));
  });
});
