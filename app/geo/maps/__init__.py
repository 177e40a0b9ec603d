"""Drawing the map.

`view` projects a part of the world, `strokes` joins links into long lines, and `shapes` cuts both
roads and areas to a view. `layers` and `mvt` make vector tiles of them, which `style` and `glyphs`
let a browser draw. `picture` draws the same map as an image.
"""
