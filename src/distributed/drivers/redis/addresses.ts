export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** Where the user reaches the addresses that Redis announces: ioredis's `natMap`, node-redis's `nodeAddressMap`. */
export type AddressMap =
  Readonly<Record<string, Endpoint>> | ((address: string) => Endpoint | null | undefined);

/** `address` is `host:port`, as a redirection or a Sentinel gives it. */
export function endpointOf(address: string, map: AddressMap | undefined): Endpoint {
  const mapped = typeof map === "function" ? map(address) : map?.[address];
  const colon = address.lastIndexOf(":");
  return mapped ?? { host: address.slice(0, colon), port: Number(address.slice(colon + 1)) };
}
