"""The record that a board keeps of the files that were sent to it."""

from hashlib import sha256

from .boot_lines import BOOT, users_lines

# The hashes of the files as they were sent, to tell whether they have been changed since.
# While a file is being replaced, it has two.
Records = dict[str, set[str]]
BOARD_RECORD = "board.sha256"  # The hash of board.py
RECORD = "deployed.sha256"  # A line for each other hash: the hash, two spaces and the path


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def mark(path: str, data: bytes) -> str:
    """What the record holds of a file. Of boot.py, only the user's own lines count."""
    return digest(users_lines(data) if path == BOOT else data)


def read_records(record: bytes, board_record: bytes) -> Records:
    records: Records = {"board.py": {board_record.decode(errors="replace")}} if board_record else {}
    for line in record.decode(errors="replace").split("\n"):
        hashed, _, path = line.partition("  ")
        if path:
            records.setdefault(path, set()).add(hashed)
    return records


def record_files(records: Records) -> dict[str, bytes]:
    """RECORD and BOARD_RECORD. The second has room for one hash only."""
    board = records.get("board.py", set())
    rest = {path: marks for path, marks in records.items() if path != "board.py" or len(board) > 1}
    lines = (f"{hashed}  {path}\n" for path in sorted(rest) for hashed in sorted(rest[path]))
    return {RECORD: "".join(lines).encode(), BOARD_RECORD: min(board, default="").encode()}
