/**
 * Run by the server through `workspace/executeCommand`; its lenses and fixes carry them. VS Code's language client registers
 * them by itself, so the extension must not.
 */
export const SERVER_COMMANDS = {
  /** Goes to a route of the method under the lens, and asks which when there are several. */
  showRoute: 'tornadoTaint.showRoute',
  /** Lets the user walk the steps of a flow, from source to sink. */
  walkFlow: 'tornadoTaint.walkFlow',
  /** Applies a quick fix, for a client that takes only commands as code actions. */
  applyFix: 'tornadoTaint.applyFix',
} as const;

/** Registered by the VS Code extension. */
export const CLIENT_COMMANDS = {
  findRoute: 'tornadoTaint.findRoute',
  nextStep: 'tornadoTaint.nextStep',
  previousStep: 'tornadoTaint.previousStep',
  endWalk: 'tornadoTaint.endWalk',
  restart: 'tornadoTaint.restart',
  showLog: 'tornadoTaint.showLog',
} as const;
