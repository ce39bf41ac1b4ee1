"""A file that is held in memory, as an upload is."""

from dataclasses import dataclass, field

from massindex.files.streams import Stream


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldFile:
    source: str  # what messages and results call it; never opened
    name: str  # of its sample
    content: bytes = field(repr=False)
    limit: int  # bytes that it may unpack to
    lifts: tuple["HeldFile", ...] = ()  # of a Bruker fingerprint: the LIFT lists of its spot

    def __str__(self) -> str:
        return self.source

    def open(self) -> Stream:
        return Stream(self.source, self.limit, self.content, hashed=False)
