"""The typeface of the map's labels: Noto Sans, from the package that carries it."""

from importlib.resources import files

from PIL import ImageFont

REGULAR, BOLD = "Noto Sans Regular", "Noto Sans Bold"
FONT_FILE = files("fontpkg_noto_sans") / "files" / "NotoSans[wdth,wght].ttf"
_WEIGHTS = {REGULAR: 400, BOLD: 650}
_NORMAL_WIDTH = 100
_NO_CHARACTER = "\uffff"


def open_font(face: str, size_px: float) -> ImageFont.FreeTypeFont:
    """A font of the caller's own, since FreeType's may not be shared between threads."""
    font = ImageFont.truetype(str(FONT_FILE), size_px, layout_engine=ImageFont.Layout.BASIC)
    font.set_variation_by_axes([_WEIGHTS[face], _NORMAL_WIDTH])
    return font


def has_character(font: ImageFont.FreeTypeFont, character: str) -> bool:
    """A character that the font lacks is drawn as the same box as one that does not exist."""
    return bytes(font.getmask(character)) != bytes(font.getmask(_NO_CHARACTER))
