"""What the stand-in for a camera sees: a printer at work."""

import io
import math
import time

# Only Moonraker's environment, in which the stand-ins run, has this.
from PIL import Image, ImageDraw  # type: ignore[import-not-found]

WIDTH, HEIGHT = 640, 360
BED = 300
LAYER = 4


def jpeg(pan: int) -> bytes:
    now = time.time()
    middle = WIDTH // 2 - pan
    top = BED - LAYER * (1 + int(now / 2) % 40)
    nozzle = middle + 45 * math.sin(now * math.pi)

    image = Image.new("RGB", (WIDTH, HEIGHT), "#1d2430")
    draw = ImageDraw.Draw(image)
    draw.rectangle((middle - 170, 50, middle + 170, BED + 30), outline="#66738a", width=10)
    draw.rectangle((middle - 130, BED, middle + 130, BED + 8), "#aab4c4")
    for y in range(top, BED, LAYER):
        radius = 45 + 14 * math.sin(y / 18)
        draw.rectangle((middle - radius, y, middle + radius, y + LAYER - 2), "#f08a3c")
    draw.rectangle((middle - 170, top - 40, middle + 170, top - 32), "#66738a")
    draw.rectangle((nozzle - 20, top - 52, nozzle + 20, top - 14), "#d5dbe5")
    draw.polygon([(nozzle - 8, top - 14), (nozzle + 8, top - 14), (nozzle, top)], "#d9b44a")
    draw.text((12, 10), time.strftime("Stand-in camera  %H:%M:%S"), "white", font_size=18)

    output = io.BytesIO()
    image.save(output, "JPEG")
    return output.getvalue()
