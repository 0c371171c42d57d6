import js from "@eslint/js";
import globals from "globals";

// The page's folders. Each imports only from those after it.
const LAYERS = ["components", "browser", "drawing", "state", "backends", "logic", "model"];

export default [
  js.configs.recommended,
  {
    languageOptions: { ecmaVersion: 2022, sourceType: "module", globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": ["error", { destructuring: "all" }] },
  },
  ...LAYERS.slice(1).map((folder, k) => ({
    files: [`tadaki_abm/ui/web/${folder}/**`],
    rules: { "no-restricted-imports": ["error", { patterns: LAYERS.slice(0, k + 1).map((above) => `../${above}/*`) }] },
  })),
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
