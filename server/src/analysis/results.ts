/** What the analysis tells the features: plain data that can cross a thread boundary. */
import type { RuleName, Severity } from '../project/config/model';
import type { Position } from '../syntax/ast';
import type { Access } from '../tornado/access/verdicts';

export interface Range {
  readonly start: Position;
  readonly end: Position;
}

export interface Location {
  readonly file: string;
  readonly range: Range;
}

export interface Step extends Location {
  readonly message: string;
  /** Set when another request made this step. */
  readonly entry?: string;
}

export type { Access };

/** A place on a flow at which a change would end it. */
export type CausePlace = Location & { readonly id: string } & (
    | {
        readonly kind: 'guard';
        /** "`../` still gets through" */
        readonly bypass: string;
        /** Tells the functions of a file apart. */
        readonly function: string;
      }
    /** What turns a template's escaping off. */
    | { readonly kind: 'setting' }
    /** The write that leaves a path or a URL for other requests. */
    | { readonly kind: 'store' }
    /** One that builds a path, a query or the like; `besideSink` if in the function of the sink. */
    | { readonly kind: 'statement'; readonly besideSink: boolean }
    /** `tooLate` if the input is by then part of a text in which no check can find it. */
    | { readonly kind: 'sink'; readonly tooLate: boolean }
  );

/** One entry point's path from one source to the sink. */
export interface Flow {
  /** Stable when code is moved or formatted; differs between entry points, sources and sinks. */
  readonly fingerprint: string;
  /** The fingerprint of version 0.1, which changes with formatting. Baselines and code scanning may still hold it. */
  readonly textFingerprint: string;
  /** What the two rest on beside the rule and the entry point: the entry point that stored the input, and the rest of each. */
  readonly fingerprinted: { readonly sender?: string; readonly rests: readonly string[] };
  /** `app.views.Users.get` */
  readonly entry: string;
  /** `app.views.Users`; undefined for a configured entry point. */
  readonly handler?: string;
  /** `GET`, or `WebSocket`; undefined for a configured entry point. */
  readonly verb?: string;
  readonly routes: readonly string[];
  /** `GET /users/{name}`, or the entry point where no route is known. */
  readonly request: string;
  /** The same for the request that brought the input, if that was another. */
  readonly sentBy?: string;
  /** Who can make the request that brings the input. */
  readonly access: Access;
  /** `Query argument 'name'` */
  readonly source: string;
  readonly severity: Severity;
  /** Set if the input was merged with many other values, which leaves its steps less exact. */
  readonly merged?: true;
  /** The harm, the input, the route, the sink and the fix. */
  readonly message: string;
  /** The source first, the sink last. */
  readonly steps: readonly Step[];
  /** Where it can be ended, the sink last. Which of them is its cause depends on the other flows: see `causesOf`. */
  readonly places: readonly CausePlace[];
  /** When the sink lies in another file than the entry point: the call through which the flow leaves that file. */
  readonly exit?: Location;
  /** The function that the input is first passed to on its way, if the sink lies in a call. */
  readonly through?: string;
  /** Equal for the traces of a flow that start with the same call and have the same `exit`. */
  readonly calls: string;
  /** The same flow by way of other calls or places, which a suppression or a baseline may treat differently. */
  readonly otherTraces?: readonly Flow[];
}

/** What a quick fix needs to know of the sink. */
export interface SinkDetails {
  /** The resolved callee (`subprocess.run`, `yaml.load`, `sqlite3.Cursor.execute`), or `template` for an expression in one. */
  readonly callee: string;
  /** A sentence on how to make such a call safe. */
  readonly advice: string;
  /** The argument of the call, or the template expression, that holds the untrusted value. */
  readonly argument?: Location;
  /** For SQL through a known driver: its placeholder, and whether values follow as one sequence or one by one. */
  readonly binding?: { readonly placeholder: '?' | '%s' | '$n'; readonly passed: 'sequence' | 'spread' };
}

/** One rule at one dangerous call. The range covers the call. Message and severity are those of the worst flow. */
export interface Finding extends Location {
  readonly rule: RuleName;
  readonly cwe?: number;
  readonly severity: Severity;
  readonly message: string;
  readonly sink: SinkDetails;
  readonly flows: readonly Flow[];
}

/** One place where one change ends one or more flows. Severity and access are those of the worst and the most open. */
export interface Cause extends Location {
  /** Stable when code is moved or formatted. */
  readonly id: string;
  readonly kind: CausePlace['kind'];
  readonly rule: RuleName;
  readonly severity: Severity;
  readonly access: Access;
  readonly message: string;
  /** Each with just the flows of this cause. The first flow of the first is the one to show. */
  readonly findings: readonly Finding[];
}

export interface Problem {
  readonly file: string;
  /** Zero-based. */
  readonly line: number;
  readonly kind: 'file' | 'syntax' | 'route' | 'bound' | 'failure' | 'config' | 'suppression';
  readonly message: string;
}

/** A call that untrusted data entered and the analysis could not follow. */
export interface UnfollowedCall extends Location {
  readonly callee: string;
}

/** The range covers the tuple or call that declares the route. */
export interface Route extends Location {
  readonly pattern: string;
  /** The pattern as people write paths: `/users/{name}`. */
  readonly path: string;
  /** The pattern as a regex, with each hole as a wildcard and Tornado's `$` added. */
  readonly regex: string;
  readonly host?: string;
  readonly name?: string;
  /** The qualified name: `app.views.Users`. */
  readonly handler: string;
  /** The class's name in its definition; undefined for a library's class. */
  readonly definition?: Location;
  readonly methods: readonly string[];
  /** Who can use each of them. It is filled in, from `accessOf`, only where it is shown. */
  readonly access?: Readonly<Record<string, Access>>;
  /** In order; `name` is set for a named group. */
  readonly groups: readonly { readonly name?: string }[];
  /** The keywords given to `initialize`, each with a short description of its value. */
  readonly kwargs: readonly { readonly name: string; readonly value: string }[];
  /** Whether this is an application's `default_handler_class`, which is no entry in the route table. */
  readonly fallback: boolean;
}

/** The range covers the method's name where it is defined, which may be in a base class. */
export interface EntryMethod extends Location {
  /** `get`, `open`, `on_message` */
  readonly name: string;
  /** Equal to the `entry` of its flows. A WebSocket's callbacks share one. */
  readonly entry: string;
  readonly verb: string;
  /** After the receiver; `*args` and `**kwargs` keep their stars. */
  readonly parameters: readonly string[];
  readonly authenticated: boolean;
}

/** The range covers the class's name. */
export interface Handler extends Location {
  readonly name: string;
  readonly websocket: boolean;
  readonly methods: readonly EntryMethod[];
}

/** A variable or parameter that holds untrusted data. The range covers the name. */
export interface UntrustedName extends Location {
  readonly name: string;
  readonly parameter: boolean;
  readonly sources: readonly (Location & { readonly label: string })[];
  /** The rules for which the value is harmless there. */
  readonly safeFor: readonly RuleName[];
}

/** A call that names a template (`render("x.html")`, `{% include %}`) or a route (`reverse_url("name")`). */
export interface Link extends Location {
  readonly target:
    { readonly kind: 'template'; readonly file: string } | { readonly kind: 'route'; readonly name: string };
}

export interface Summary {
  readonly files: number;
  readonly handlers: number;
  readonly routes: number;
  readonly entryPoints: number;
}

/** What the analysis knows that it did not see. None of it is code of the project that was left out. */
export interface Unseen {
  /** By qualified name. They are analysed, with every path argument untrusted. */
  readonly unroutedHandlers: readonly string[];
  /** Where a route table has a part that could not be evaluated. */
  readonly partialRouteTables: readonly Location[];
  /** The packages that input entered, and that are neither modelled nor found. */
  readonly missingPackages: readonly string[];
}

export interface Progress {
  readonly phase: 'start-up' | 'entry points' | 'done';
  readonly done: number;
  readonly total: number;
}

/** Counts of work since the workspace was made. */
export interface Work {
  readonly startUps: number;
  readonly units: number;
  readonly filesParsed: number;
}
