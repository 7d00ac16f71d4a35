// The parts of ioredis that the store uses, in a form that fits all its supported versions.
import type { AddressMap, Endpoint } from "./addresses.js";

export interface Ioredis {
  readonly isCluster: boolean;
  readonly status: string;
  readonly options: Partial<Endpoint> & {
    path?: string;
    tls?: unknown;
    natMap?: AddressMap;
    name?: string;
    sentinels?: Partial<Endpoint>[] | null;
    sentinelUsername?: string;
    sentinelPassword?: string;
    sentinelTLS?: unknown;
    enableTLSForSentinelMode?: boolean;
    keyPrefix?: unknown;
    enableOfflineQueue?: boolean;
    autoResendUnfulfilledCommands?: boolean;
  };
  readonly stream: { unref(): void };
  eval(script: string, keyCount: number, ...rest: string[]): Promise<unknown>;
  evalsha(digest: string, keyCount: number, ...rest: string[]): Promise<unknown>;
  call(command: string, ...args: string[]): Promise<unknown>;
  /** Only a cluster client has these two. Each slot lists its primary first. */
  readonly slots?: string[][];
  nodes(role: "master"): Ioredis[];
  duplicate(overrides: object): Ioredis;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  disconnect(reconnects?: boolean): void;
  on(event: string, listener: (argument: never) => void): unknown;
}
