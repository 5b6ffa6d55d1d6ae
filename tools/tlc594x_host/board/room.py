"""Works out whether a board's file system, littlefs, has room for a plan."""

import math

from ..errors import UserError
from .disk import Disk
from .plan import Plan, folders_above

_INLINE_BYTES = {"rp2": 512, "esp32": 128}  # A file up to this size lies in its folder's blocks.
_ENTRY_BYTES = 64  # A name, a time and their tags
_POINTER_BYTES = 8  # The mean in each block of a file
_SPARE_BLOCKS = 3  # To append to a file, and to split a folder's pair of blocks


def check(disk: Disk, plan: Plan, platform: str) -> None:
    """Each file is written beside the old one, which goes only then."""
    block, free = disk.room()

    def blocks(size: int | None) -> float:
        if size is None:
            return 0
        inline = size <= _INLINE_BYTES[platform]
        # A folder's blocks come in pairs, and are split when half full, so may be a quarter full.
        in_folder = 8 * (_ENTRY_BYTES + size * inline) / block
        return in_folder + (0 if inline else math.ceil(size / (block - _POINTER_BYTES)))

    writes = [*plan.records_before.items(), *plan.writes.items(), *plan.records_after.items()]
    folders = {
        each for path in (*plan.moves.values(), *plan.writes) for each in folders_above(path)
    }
    used: float = 2 * sum(not disk.exists(folder) for folder in folders)
    most = used + sum(blocks(len(data)) for data in plan.records_before.values())
    used -= sum(blocks(disk.size(path)) for path in plan.removals if not path.endswith("/"))
    for path, data in writes:
        most = max(most, used := used + blocks(len(data)))
        used -= 0 if path in plan.moves or path.endswith("/") else blocks(disk.size(path))
    if writes and (lacking := math.ceil(most) + _SPARE_BLOCKS - free) > 0:
        largest, data = max(writes, key=lambda write: len(write[1]))
        raise UserError(
            f"the board's file system lacks about {lacking * block // 1024} KB of room; the "
            f"largest file to send is {largest}, with {math.ceil(len(data) / 1024)} KB"
            + ". With --force, no copies are kept"
            * bool(plan.moves)
        )
