import { serve } from "./tabs-jobs.js";

serve("worker");
