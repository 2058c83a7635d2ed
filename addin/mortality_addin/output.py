"""Writes files whole or not at all."""

import os
import secrets
from pathlib import Path

from mortality_core import MortalityError


def write_file(path: Path, content: bytes) -> None:
    """Write beside `path` and rename, so that a failure leaves any earlier file as it was."""
    if any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#")):
        raise MortalityError(f"{path} is open in a spreadsheet program. Close it, or choose another name.")
    temporary = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        try:
            temporary.write_bytes(content)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise MortalityError(
            f"{path} cannot be written: {error.strerror}. Close it if it is open elsewhere, check its "
            "folder, or choose another name."
        ) from None


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MortalityError(
            f"The folder {folder} cannot be made: {error.strerror}. Choose another."
        ) from None
    return folder


def remove_file(path: Path) -> bool:
    """Whether there was one to remove."""
    try:
        path.unlink()
    except FileNotFoundError:
        return False
    except OSError as error:
        raise MortalityError(
            f"{path} cannot be removed: {error.strerror}. Close the program that has it open."
        ) from None
    return True
