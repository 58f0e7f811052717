"""Tells whether the files that a problem has read are still what they were."""

import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

Stamps: TypeAlias = dict[Path, int]


def stamps_of(files: Iterable[Path]) -> Stamps | None:
    """The CRC-32 of each. None if one is gone, or is a pipe, which cannot be read again."""
    stamps = dict.fromkeys(files, 0)
    try:
        for file in stamps:
            if not file.is_file():
                return None
            with file.open("rb") as stream:
                while piece := stream.read(1 << 20):
                    stamps[file] = zlib.crc32(piece, stamps[file])
    except OSError:
        return None
    return stamps
