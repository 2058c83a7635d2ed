"""Writes sheets into an open workbook: all of them, or if anything fails, none."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mortality_addin.commands.host import Host
from mortality_addin.sheets.layout import Layout
from mortality_addin.sheets.xlsx import xlsx_bytes
from mortality_addin.study.settings import Settings
from mortality_core import MortalityError

RETIRED = "=NA()"  # a name whose block is gone gives #N/A, and comes back with the block


@contextmanager
def scratch_file(host: Host, content: bytes, name: str | None = None) -> Iterator[Path]:
    with TemporaryDirectory(dir=host.scratch_folder(), ignore_cleanup_errors=True) as folder:
        path = Path(folder) / f"{name or secrets.token_hex(6)}.xlsx"
        path.write_bytes(content)
        yield path


def rewrite(host: Host, layouts: Sequence[Layout], settings: Settings, names: Mapping[str, str]) -> None:
    """Replace these sheets' contents, and point `names` at what they now cover."""
    sheets, existing = (
        [layout.sheet.name for layout in layouts],
        {name.casefold() for name in host.sheet_names()},
    )
    present = [sheet for sheet in sheets if sheet.casefold() in existing]
    for sheet in filter(host.is_protected, present):
        raise MortalityError(f"The sheet {sheet} is protected. Unprotect it, and try again.")
    content = xlsx_bytes(layouts, title=settings.title, colour=settings.house_colour, with_names=False)
    names_before = host.defined_names()
    with scratch_file(host, content) as fresh:
        host.hold()
        try:
            backup = host.save_copy(str(fresh.parent))
            try:
                host.copy_sheets(str(fresh), sheets)
                for name, refers_to in names.items():
                    if names_before.get(name) != refers_to:
                        host.define_name(name, refers_to)
            except BaseException as error:
                _restore(host, backup, sheets, present, {name: names_before.get(name) for name in names})
                raise MortalityError(
                    f"The workbook could not be updated, and is as it was. The cause: {error}"
                ) from error
        finally:
            host.release()


def _restore(
    host: Host, backup: str, sheets: list[str], present: list[str], names: Mapping[str, str | None]
) -> None:
    try:
        host.copy_sheets(backup, present)
        now = host.defined_names()
        for name, refers_to in names.items():
            if now.get(name) != refers_to:
                host.define_name(name, refers_to)
        for sheet in (set(sheets) - set(present)) & set(host.sheet_names()):
            host.delete_sheet(sheet)
    except Exception as error:
        kept = Path(backup).replace(Path(backup).parent.parent / Path(backup).name)
        raise MortalityError(
            f"The update failed, and so did putting the sheets back ({error}). Do not rely on them. "
            f"The workbook as it was is in {kept}."
        ) from error
