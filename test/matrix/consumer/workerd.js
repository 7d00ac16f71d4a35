import { run } from "./inline.js";

export default { test: async () => console.log(JSON.stringify(await run())) };
