import { run } from "./inline.js";

run().then((result) => console.log(JSON.stringify(result)));
