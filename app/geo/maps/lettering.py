"""Labels on a picture, each where it covers nothing that matters."""

import math

import shapely
from PIL import Image, ImageDraw, ImageFont

from app.geo.maps import palette
from app.geo.maps.font import BOLD, REGULAR, has_character, open_font

_LONGEST_LABEL = 40
_STRAIGHT = 0.985  # a stretch of road takes a name if its ends are this share of its length apart


class Lettering:
    """Positions are in the image's own pixels, of which `scale` make one of the final picture."""

    def __init__(self, image: Image.Image, scale: int) -> None:
        self._image, self._scale = image, scale
        self._draw = ImageDraw.Draw(image)
        self._frame = shapely.box(0, 0, *image.size)
        self._taken: list[shapely.Geometry] = []
        self._fonts: dict[tuple[str, int], ImageFont.FreeTypeFont] = {}

    def font(self, face: str, size_px: int) -> ImageFont.FreeTypeFont:
        if (face, size_px) not in self._fonts:
            self._fonts[face, size_px] = open_font(face, size_px * self._scale)
        return self._fonts[face, size_px]

    def keep_clear(self, shape: shapely.Geometry) -> None:
        self._taken.append(shape)

    def plate(self, text: str, face: str, size_px: int, *, top_left: bool) -> None:
        """Text on white, in the top left corner or else the bottom right."""
        if not text:
            return
        pad = size_px * self._scale // 2
        while (
            size_px > 6 and self.font(face, size_px).getlength(text) > self._image.width - 4 * pad
        ):
            size_px -= 1
        font = self.font(face, size_px)
        width, height = font.getlength(text) + 2 * pad, font.size + 2 * pad
        x, y = (pad, pad) if top_left else (self._image.width - width, self._image.height - height)
        box = (x, y, x + width, y + height)
        self._draw.rounded_rectangle(box, pad if top_left else 0, "white")
        self._draw.text((x + width / 2, y + height / 2), text, palette.LIGHT.ink, font, anchor="mm")
        self.keep_clear(shapely.box(*box))

    def beside(self, text: str, x: float, y: float, gap: float) -> None:
        """Label a point on the first side that has room."""
        font = self.font(BOLD, 12)
        text = _legible(text, font)
        across, down = gap + font.getlength(text) / 2, gap + font.size / 2
        for east, south in ((across, 0), (-across, 0), (0, -down), (0, down)):
            if self._write(text, font, (x + east, y + south), 0.0):
                return

    def along(self, text: str, line: shapely.LineString) -> bool:
        """Label a straight stretch of a line, if it has one with room."""
        font = self.font(REGULAR, 11)
        length = font.getlength(text)
        for share in (0.5, 0.25, 0.75, 0.0, 1.0) if length < line.length else ():
            start = share * (line.length - length)
            a, b = line.interpolate(start), line.interpolate(start + length)
            if a.distance(b) >= _STRAIGHT * length:
                angle = (math.atan2(b.y - a.y, b.x - a.x) + math.pi / 2) % math.pi - math.pi / 2
                middle = ((a.x + b.x) / 2, (a.y + b.y) / 2)
                if self._write(_legible(text, font), font, middle, angle):
                    return True
        return False

    def _write(
        self, text: str, font: ImageFont.FreeTypeFont, middle: tuple[float, float], angle: float
    ) -> bool:
        (x, y), length = middle, font.getlength(text)
        east, south = length / 2 * math.cos(angle), length / 2 * math.sin(angle)
        spine = shapely.LineString([(x - east, y - south), (x + east, y + south)])
        room = spine.buffer(0.6 * font.size, cap_style="flat")
        if not self._frame.contains(room) or shapely.intersects(room, self._taken).any():
            return False
        self.keep_clear(room.buffer(font.size / 2))
        label = Image.new(
            "RGBA", (int(length + font.size), int(2 * font.size)), palette.LIGHT.halo + "00"
        )
        centre = (label.width / 2, label.height / 2)
        ImageDraw.Draw(label).text(
            centre,
            text,
            palette.LIGHT.ink,
            font,
            anchor="mm",
            stroke_width=1.5 * self._scale,
            stroke_fill=palette.LIGHT.halo,
        )
        label = label.rotate(-math.degrees(angle), Image.Resampling.BICUBIC, expand=True)
        self._image.paste(label, (round(x - label.width / 2), round(y - label.height / 2)), label)
        return True


def _legible(text: str, font: ImageFont.FreeTypeFont) -> str:
    """The words that the font can write, on one line and not too long."""
    words = (w for w in text.split() if w.isascii() or all(has_character(font, c) for c in w))
    text = " ".join(words)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
