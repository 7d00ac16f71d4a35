// A build entry of its own, which puts devalue in a file that bundlers drop whole when it is unused.
export { parse, stringify } from "devalue";
