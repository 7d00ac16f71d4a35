// The parts of node-redis that the store uses, in a form that fits all its supported versions.

export interface Options {
  readonly keyPrefix?: unknown;
  readonly socket?: { readonly host?: string; readonly port?: number; readonly path?: string };
  /** The options that a cluster client gives to the clients of its nodes. */
  readonly defaults?: Options;
  readonly legacyMode?: boolean;
  readonly disableOfflineQueue?: boolean;
}

interface ScriptInput {
  keys: string[];
  arguments: string[];
}

export type OnMessage = (message: string, channel: string) => void;

export interface NodeRedis {
  readonly isOpen: boolean;
  readonly isReady?: boolean;
  /** Only a cluster client has these three. */
  readonly slots?: ({ readonly master: { readonly address: string } } | undefined)[];
  readonly masters?: { readonly client?: NodeRedis | Promise<NodeRedis> }[];
  readonly nodeByAddress: Map<string, unknown>;
  /** Only a Sentinel client has these two. The second runs `action` on its client for the primary. */
  readonly getSentinelNode?: unknown;
  _execute<T>(isReadonly: false, action: (primary: NodeRedis) => Promise<T>): Promise<T>;
  /** The client from which this one was derived, as by `withTypeMapping`. */
  readonly _self?: NodeRedis;
  readonly options?: Options;
  /** A cluster client keeps its options here. */
  readonly _options?: Options;
  /** The prefix that the client applies. Versions 4 and 5 have none. */
  readonly _keyPrefix?: unknown;
  eval(script: string, input: ScriptInput): Promise<unknown>;
  evalSha(digest: string, input: ScriptInput): Promise<unknown>;
  /** The first form is that of a client for one server, the second Sentinel's, and the third a cluster's. */
  sendCommand(words: string[]): Promise<unknown>;
  sendCommand(isReadonly: boolean, words: string[]): Promise<unknown>;
  sendCommand(key: string | undefined, isReadonly: boolean, words: string[]): Promise<unknown>;
  /** Only a cluster client has these two. */
  getRandomNode(): unknown;
  nodeClient(node: unknown): NodeRedis | Promise<NodeRedis>;
  duplicate(overrides: object): NodeRedis;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: OnMessage): Promise<unknown>;
  unsubscribe(channel: string, listener: OnMessage): Promise<unknown>;
  unref(): void;
  /** This exists since version 5. */
  destroy?(): unknown;
  disconnect(): Promise<unknown>;
  on(event: string, listener: (error: unknown) => void): unknown;
}
