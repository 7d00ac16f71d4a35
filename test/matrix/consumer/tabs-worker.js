import { serveJobs } from "./remote-tabs.js";
import { JOBS } from "./tabs-jobs.js";

serveJobs("worker", JOBS);
