"""The operator's logo. Whatever picture is given is redrawn as a small PNG, so nothing else in the file is served."""

from io import BytesIO
from typing import IO

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from core.errors import RefusedError
from core.models import Operator
from core.sheets.limits import MEGABYTE

MOST_BYTES = 5 * MEGABYTE
MOST_PIXELS = 25_000_000
KEPT_SIZE = (720, 240)


def redrawn(file: IO[bytes]) -> bytes:
    from PIL import Image, ImageOps

    try:
        with Image.open(file, formats=("PNG", "JPEG")) as given:
            if given.width * given.height > MOST_PIXELS:
                raise RefusedError(f"This picture is {given.width:,} by {given.height:,} pixels. Use a smaller copy.")
            picture = ImageOps.exif_transpose(given).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise RefusedError("This is not a PNG or JPEG picture, or it is damaged.") from error
    picture.thumbnail(KEPT_SIZE)
    picture.info.clear()
    picture.save(content := BytesIO(), "PNG")
    return content.getvalue()


def current() -> bytes | None:
    content = Operator.objects.values_list("logo__content", flat=True).first()
    return bytes(content) if content else None


@require_safe
@cache_control(max_age=86400)
def logo(request: HttpRequest) -> HttpResponse:
    """Pages add the logo's number to this address, so a new one shows at once."""
    if (found := current()) is None:
        raise Http404("The operator has no logo.")
    return HttpResponse(found, content_type="image/png")
