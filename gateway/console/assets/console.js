// What every page does. Each part finds its elements by their data attributes.
import './controls.js';
import './editor.js';
import './explain.js';
import './watch.js';
