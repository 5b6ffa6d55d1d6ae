"""What a target is. All that draws asks here, and viper code gets its bounds from nowhere else.

The constructor of each chain, matrix and Pixels keeps a layout as `_tlc_layout`, a name that no
subclass will choose. It is a tuple, since a class would take RAM from programs that draw nothing:

    owner    The object that made it. A wrapper may hand on the layout of what it wraps.
    buffer   The items. Take it with buffer_of(), since a program may replace that of Pixels.
    size     An item's bytes: LEVEL, or else one for each of a pixel's colours
    count    How many items there are
    width    How many make a row, or 0 if there are no rows
    places   The item at each place, row after row, or None if they lie in that order
    turn     It is held while the items change.
"""

from builtins import getattr, len  # As globals, they are found 10 us sooner.

import micropython
from micropython import const

from .._core.turn import Turn

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from typing import Any

    Layout = tuple[Any, Any, int, int, int, array[int] | None, Turn]

LEVEL = const(2)  # No pixel has two colours.
_OWNER = const(0)
_SIZE = const(2)
_TURN = const(6)


def _own(target: object) -> "Any":
    return getattr(target, "_tlc_layout", None)


def _is_users(target: object) -> bool:
    """A user's wrapper or subclass may describe itself. On our classes, such names are stray."""
    return not getattr(type(target), "__module__", "").startswith("tlc594x.")


def _adapted(target: "Any") -> "Layout | None":
    """A user's class has levels of its own if its `buf` holds a halfword for each of its items."""
    inner = _own(target)
    try:
        if _is_users(target):
            frame, count = target.buf, len(target)
            if len(frame) == count and len(bytes(frame[:1])) == LEVEL:
                return target, frame, LEVEL, count, 0, None, inner[_TURN] if inner else Turn()
    except (AttributeError, TypeError):
        pass
    return inner  # type: ignore[no-any-return]


# Native, for speed: an effect calls this for every frame.
@micropython.native
def layout_of(target: object) -> "Layout":
    layout: Layout | None = getattr(target, "_tlc_layout", None)
    if layout is None or layout[_OWNER] is not target:
        layout = _adapted(target)
    if layout is None:
        raise TypeError("target must be a chain, a Matrix or Pixels, not " + type(target).__name__)
    return layout


def layout_to_show(user: str, target: object, levels_only: bool) -> "Layout":
    """The layout of a target that `user` keeps, and will call write() on."""
    layout = _adapted(target)
    if layout and hasattr(target, "write") and (layout[_SIZE] == LEVEL or not levels_only):
        return layout
    raise TypeError("%s takes a chain, not %s" % (user, type(target).__name__))


# Native, so that no callback resizes `buf` between this check and viper's unchecked use of it.
@micropython.native
def buffer_of(layout: "Layout") -> "Any":
    owner, buffer, size, count, _, _, _ = layout
    if size != LEVEL:
        buffer = owner.buf
        if len(buffer) != size * count:
            raise ValueError("buf must stay %d bytes long, not %d" % (size * count, len(buffer)))
    return buffer


def declared_width(target: "Any", count: int, width: int) -> int:
    """A `width` that a program has set, if that makes whole rows, or else the one given."""
    own = target.width
    return own if type(own) is int and own > 0 and count % own == 0 else width


def colours_of(target: object) -> int:
    """How many bytes a target's load() takes for each item, or 0 if it takes levels."""
    layout = _own(target)
    if layout is None or _is_users(target):
        return getattr(target, "bpp", 0)
    return 0 if layout[_SIZE] == LEVEL else layout[_SIZE]
