/* global DEFINITIONS */

/** What ui/definitions.py exports from Python. It is put in when the modules are linked into a page. */
export const definitions = DEFINITIONS;

/** Those of Python's modules, such as `constants.motion.TOP_SPEED`. */
export const constants = definitions.constants;
