import { freshFile } from "../sqlite/files.js";
import { testStoreRecipes } from "./store-recipes.js";

testStoreRecipes(() => ({ SQLITE_FILE: freshFile() }));
