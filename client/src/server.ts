import { EventEmitter, workspace, type LogOutputChannel } from 'vscode';
import {
  LanguageClient,
  RevealOutputChannelOn,
  State,
  TransportKind,
  type DocumentSelector,
  type StaticFeature,
} from 'vscode-languageclient/node';
import { SERVER_COMMANDS } from '../../shared/commands';
import {
  FINDINGS_REQUEST,
  LENS_FLOWS_REQUEST,
  MATCH_ROUTE_REQUEST,
  ROUTES_REQUEST,
  STATUS_NOTIFICATION,
  type ExperimentalCapabilities,
  type FindingsResult,
  type LensFlowsParams,
  type LensFlowsResult,
  type MatchRouteParams,
  type MatchRouteResult,
  type RoutesResult,
  type Status,
} from '../../shared/messages';
import { SETTINGS_SECTION } from '../../shared/settings';

/** Templates go by many names and language ids, so both are listed. The server ignores those that nothing renders. */
const DOCUMENTS: DocumentSelector = [
  { scheme: 'file', language: 'python' },
  { scheme: 'untitled', language: 'python' },
  ...['html', 'xml', 'jinja', 'jinja-html', 'django-html'].map((language) => ({ scheme: 'file', language })),
  { scheme: 'file', pattern: '**/*.{html,htm,xhtml,xml,svg,tpl,tmpl,template}' },
  { scheme: 'file', pattern: '**/{template,templates}/**' },
  { scheme: 'file', pattern: '**/{tornado-taint,pyproject}.toml' },
];

const ASK_FOR_STATUS: StaticFeature = {
  fillClientCapabilities(capabilities) {
    const tornadoTaint: ExperimentalCapabilities = { status: true };
    capabilities.experimental = { tornadoTaint };
  },
  initialize() {},
  clear() {},
  getState: () => ({ kind: 'static' }),
};

const STARTING: Status = {
  state: 'analysing',
  headline: 'analysing',
  files: 0,
  handlers: 0,
  routes: 0,
  findings: 0,
  accepted: 0,
  unseen: [],
  problems: [],
  problemCount: 0,
};
const STOPPED: Status = {
  ...STARTING,
  state: 'failed',
  headline: 'stopped',
  message: 'The server is not running. The log may say why.',
};

/** The language server's process, and the messages beyond standard LSP. */
export class Server {
  private readonly statusChanged = new EventEmitter<Status>();
  readonly onStatus = this.statusChanged.event;
  private readonly flowLensClicked = new EventEmitter<LensFlowsParams>();
  readonly onFlowLens = this.flowLensClicked.event;
  private client: LanguageClient | undefined;
  private restarting = Promise.resolve();

  constructor(
    private readonly module: string,
    private readonly log: LogOutputChannel,
  ) {}

  /** Restarts wait for each other, or two quick ones would leave a process behind. */
  restart(): Promise<void> {
    this.restarting = this.restarting.then(() => this.stop()).then(() => this.start());
    return this.restarting;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    try {
      await client?.dispose();
    } catch (error) {
      this.log.warn('The server did not stop by itself.', error);
    }
  }

  async routes(): Promise<RoutesResult> {
    return this.client?.isRunning() ? this.client.sendRequest<RoutesResult>(ROUTES_REQUEST) : [];
  }

  async findings(): Promise<FindingsResult> {
    return this.client?.isRunning() ? this.client.sendRequest<FindingsResult>(FINDINGS_REQUEST) : [];
  }

  async lensFlows(params: LensFlowsParams): Promise<LensFlowsResult> {
    return this.client?.isRunning() ? this.client.sendRequest<LensFlowsResult>(LENS_FLOWS_REQUEST, params) : [];
  }

  /** Undefined when the server is not running. */
  async matchRoute(params: MatchRouteParams): Promise<MatchRouteResult | undefined> {
    await this.restarting;
    if (!this.client?.isRunning()) return undefined;
    return this.client.sendRequest<MatchRouteResult>(MATCH_ROUTE_REQUEST, params);
  }

  /** A new client each time: one that has given up on a crashing server does not start again. */
  private async start(): Promise<void> {
    const client = new LanguageClient(
      SETTINGS_SECTION,
      'Tornado Taint',
      { module: this.module, transport: TransportKind.ipc },
      {
        documentSelector: DOCUMENTS,
        outputChannel: this.log,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        initializationOptions: () => workspace.getConfiguration(SETTINGS_SECTION),
        middleware: {
          executeCommand: (command, args, next): unknown =>
            command === SERVER_COMMANDS.walkFlow
              ? this.flowLensClicked.fire({ uri: String(args[0]), subject: String(args[1]) })
              : next(command, args),
        },
      },
    );
    this.client = client;
    client.registerFeature(ASK_FOR_STATUS);
    client.onNotification(STATUS_NOTIFICATION, (status: Status) => this.statusChanged.fire(status));
    client.onDidChangeState(({ newState }) => {
      if (this.client !== client || newState === State.Running) return;
      this.statusChanged.fire(newState === State.Starting ? STARTING : STOPPED);
    });
    this.log.info('Starting the server.');
    try {
      await client.start();
    } catch (error) {
      this.log.error('The server could not start.', error);
      this.statusChanged.fire(STOPPED);
    }
  }
}
