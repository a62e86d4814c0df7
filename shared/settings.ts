/** The editor's settings live under this key: `tornadoTaint.inlayHints`. */
export const SETTINGS_SECTION = 'tornadoTaint';

/** The config file's modes, and the empty string. */
export const ENTRY_POINT_MODE_CHOICES = ['', 'BOTH', 'SELF_COLLECT', 'ONLY_CUSTOM'] as const;

/**
 * A client sends these through `workspace/configuration` (asked for each folder), `didChangeConfiguration` or
 * `initializationOptions`. A relative path starts at the workspace folder. An empty string leaves the choice to the
 * project's config file.
 */
export interface Settings {
  /** As `--config`. */
  readonly configFile: string;
  /** As `--rule-config`. */
  readonly ruleConfig: string;
  /** As `--entrypoint-mode`. */
  readonly entryPointMode: (typeof ENTRY_POINT_MODE_CHOICES)[number];
  /** The folder of a Python environment whose packages may be read. Nothing in it is run. */
  readonly pythonEnvironment: string;
  /** As `--allow`. A client must not take it from a file of the repository. */
  readonly allowedFolders: readonly string[];
  /** Marks the parameters that hold untrusted data. */
  readonly inlayHints: boolean;
}

export const DEFAULT_SETTINGS: Settings = {
  configFile: '',
  ruleConfig: '',
  entryPointMode: '',
  pythonEnvironment: '',
  allowedFolders: [],
  inlayHints: false,
};
