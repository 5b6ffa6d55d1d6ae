"""The files in an emulated Pico's flash, and their copy in a folder."""

from pathlib import Path

from ...board.images import uf2
from .pico import EmulatedPico

Files = dict[str, bytes]  # By path; a folder's ends in a slash.


def in_folder(root: Path) -> Files:
    paths = {path: path.relative_to(root).as_posix() for path in sorted(root.rglob("*"))}
    return dict(
        (f"{name}/", b"") if path.is_dir() else (name, path.read_bytes())
        for path, name in paths.items()
    )


def in_flash(pico: EmulatedPico, area: range) -> Files:
    """As a power cut would leave them."""
    from littlefs import LittleFS, UserContext  # Only an image needs it; see Image.add_files().

    blocks = bytearray(pico.rp2040.flash[area.start - uf2.FLASH : area.stop - uf2.FLASH])
    fs = LittleFS(
        UserContext(buffer=blocks), block_size=uf2.SECTOR, block_count=len(area) // uf2.SECTOR
    )
    found: Files = {}
    for folder, folders, names in fs.walk("/"):
        found |= {f"{folder}/{name}/".lstrip("/"): b"" for name in folders}
        for name in names:
            with fs.open(f"{folder}/{name}", "rb") as file:
                found[f"{folder}/{name}".lstrip("/")] = file.read()
    return found


def update_folder(root: Path, old: Files, new: Files) -> None:
    for path in sorted(old.keys() - new.keys(), reverse=True):
        (root / path).rmdir() if path.endswith("/") else (root / path).unlink()
    for path, data in sorted(new.items() - old.items()):
        (root / path).mkdir() if path.endswith("/") else (root / path).write_bytes(data)


def statements(old: Files, new: Files) -> list[str]:
    """Those that make the same changes on the board."""
    gone = sorted(old.keys() - new.keys(), reverse=True)
    found = [f"os.{'rmdir' if path.endswith('/') else 'remove'}({'/' + path!r})" for path in gone]
    for path, data in sorted(new.items() - old.items()):
        if path.endswith("/"):
            found.append(f"os.mkdir({'/' + path[:-1]!r})")
        else:
            found.append(f"with open({'/' + path!r}, 'wb') as file: file.write({data!r})")
    return found
