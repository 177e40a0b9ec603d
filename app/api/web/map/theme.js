// The map's colours, which follow the page's theme.

import { Latest, urlOf } from "../core/api.js";
import { settings } from "../core/settings.js";
import { Store } from "../core/store.js";

const request = new Latest();

/** The `style` that the map is painted by, and its `theme`. */
export const painted = new Store({ style: null, theme: null });

export async function loadStyle() {
  const { theme } = settings.value;
  painted.set({ style: underThisPage(await request.get("v1/style.json", { theme })), theme });
  return painted.value.style;
}

/** The themes differ only in paint, so the page's own layers can stay where they are. */
export function followTheme(map) {
  settings.watch(["theme"], async ({ theme }) => {
    if (theme === painted.value.theme) return request.cancel();
    const style = await loadStyle().catch(() => null);
    for (const { id, paint } of style?.layers ?? []) {
      for (const [name, value] of Object.entries(paint)) map.setPaintProperty(id, name, value);
    }
  });
}

/** Behind a proxy, the server may not know the address at which the browser sees it. */
function underThisPage(style) {
  const moved = (url) => urlOf(url.slice(url.lastIndexOf("/v1/") + 1));
  for (const source of Object.values(style.sources)) source.tiles = source.tiles.map(moved);
  return { ...style, glyphs: moved(style.glyphs) };
}
