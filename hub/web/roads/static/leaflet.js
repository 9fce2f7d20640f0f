// Loads Leaflet and the map's styles, once for all maps of a page.
import { h } from "../dom.js";

// These are classic scripts, and the plugin needs Leaflet to have run.
const SCRIPTS = ["/vendor/leaflet/leaflet.js", "/vendor/markercluster/leaflet.markercluster.js"];
const STYLES = ["/vendor/leaflet/leaflet.css", "/static/roads/map.css"];
let scripts, styles;

/** Resolves once the global `L` is there. */
export const loadLeaflet = () => (scripts ??= Promise.all(SCRIPTS.map(run)));

/** Sheets to adopt. A <link> would load again, with a flash, whenever a live update moved its map. */
export const loadStyles = () => (styles ??= Promise.all(STYLES.map(sheet)));

function run(src) {
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(h("script", { src, onload, onerror }), { async: false }));
  });
}

async function sheet(href) {
  const response = await fetch(href);
  if (!response.ok) throw new Error(`${href}: ${response.status}`);
  return new CSSStyleSheet().replace(await response.text());
}
