// The ways to move a value to another thread, each with the same two ends. `open(capacity)` returns the
// sender's end, and a `link` from which `attach` makes the receiver's.
import * as lib from "multiplatform-atomics";
import { PackedRing } from "./packed-ring.js";
import { listenFor, receiveEach } from "./threads.js";

const channel = {
  open(capacity) {
    const values = new lib.Channel(capacity);
    return { link: lib.share(values), send: (value) => values.send(value) };
  },
  attach(link) {
    const values = lib.attach(link);
    return (count, use) => {
      for (let taken = 0; taken < count; taken++) use(values.receive());
    };
  },
};

const port = {
  /** A port that has had a listener cannot be paused, so its next messages would arrive untimed. */
  lastsOneRound: true,
  open() {
    const { port1, port2 } = new MessageChannel();
    const send = (value) => port1.postMessage(value);
    return { link: port2, transfer: [port2], send, close: () => port1.close() };
  },
  attach: (link) => (count, use) => receiveEach(link, count, use),
};

export const CARRIERS = {
  channel,

  unboundedChannel: { ...channel, open: () => channel.open(Infinity) },

  asyncChannel: {
    ...channel,
    attach(link) {
      const values = lib.attach(link);
      return async (count, use) => {
        for (let taken = 0; taken < count; taken++) use(await values.receiveAsync());
      };
    },
  },

  /** Each value has a reference of its own, so that the receiver can load them all afterwards. */
  reference: {
    open(capacity) {
      const slots = lib.atomicArrayOfNulls(capacity);
      return { link: lib.share(slots), send: (value, index) => slots.storeAt(index, value) };
    },
    attach(link) {
      const slots = lib.attach(link);
      return (count, use) => {
        for (let index = 0; index < count; index++) use(slots.loadAt(index));
      };
    },
  },

  msgpackr: {
    open() {
      const ring = new PackedRing();
      return { link: ring.buffer, send: (value) => ring.send(value) };
    },
    attach(link) {
      const ring = new PackedRing(link);
      return (count, use) => {
        for (let taken = 0; taken < count; taken++) use(ring.receive());
      };
    },
  },

  /** For messages that are already waiting. */
  port,

  /** For messages that are still on their way. */
  listeningPort: { ...port, attach: (link) => (count, use) => listenFor(link, count, use) },
};
