"""Read XML a piece at a time. No entity is ever expanded and nothing is fetched."""

import codecs
import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from massindex import limits
from massindex.errors import MassIndexError
from massindex.files.streams import WINDOWS_FALLBACK, Stream, wide_encoding

_MOST_ELEMENTS = 1_000_000  # from one wanted element to the next; mzML's index has one a spectrum
_CODE_PAGE = re.compile(r"(?i)(windows-|cp)125[0-8]$|iso-8859-([2-9]|15)$")


def elements(
    stream: Stream,
    wanted: Collection[str],
    opening: Collection[str] = (),
    passed_over: Collection[str] = (),
) -> Iterator[Element]:
    """Each element with a wanted name, once it is complete. Namespace prefixes are dropped.

    Only wanted elements are built, and each is let go after it has been yielded. Those named
    in `opening` are yielded as they start, with their attributes alone. Nothing inside one
    that is `passed_over` is yielded.
    """
    parser = ElementParser(stream.name, wanted, opening, passed_over)
    decoder = codecs.getincrementaldecoder(encoding_of(stream))(WINDOWS_FALLBACK)
    for place, chunk in enumerate(stream.text_chunks(1 << 20)):
        yield from parser.feed(decoder.decode(chunk if place else chunk.lstrip()))
    yield from parser.close()


class ElementParser:
    """Gives what `elements` yields, from one piece of text after another."""

    def __init__(
        self,
        file_name: str,
        wanted: Collection[str],
        opening: Collection[str],
        passed_over: Collection[str] = (),
    ) -> None:
        self._file_name = file_name
        self._wanted = wanted
        self._opening = opening
        self._passed_over = passed_over
        self._passing = 0  # how many such elements are open
        self._ready: list[Element] = []
        self._builders: list[TreeBuilder] = []  # wanted elements may nest, as mzXML's scans do
        self._held = 0  # elements since the last one that was given
        self._since = 0  # characters, likewise
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.EntityDeclHandler = self._expat.SkippedEntityHandler = self._refuse

    def feed(self, text: str) -> list[Element]:
        text = text.replace("\x1a", "")
        ready = self._parse(text, is_last=False)
        self._since += len(text)
        if ready:
            self._held = self._since = 0
        if self._since > limits.MAX_SPECTRUM_BYTES or self._held > _MOST_ELEMENTS:
            raise MassIndexError(
                f"{self._file_name} has a spectrum of over {limits.MAX_SPECTRUM_BYTES // 10**6} MB "
                f"or {_MOST_ELEMENTS:,} elements, the limit"
            )
        return ready

    def close(self) -> list[Element]:
        return self._parse("", is_last=True)

    def _parse(self, text: str, is_last: bool) -> list[Element]:
        try:
            self._expat.Parse(text, is_last)
        except expat.ExpatError as error:
            cause = expat.errors.messages[error.code]
            raise MassIndexError(
                f"{self._file_name}, line {error.lineno}: "
                f"the XML is damaged or cut short ({cause}); export it again"
            ) from None
        ready = self._ready
        self._ready = []
        return ready

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        builders = self._builders
        self._held += 1
        if ":" in name:
            name = name.rpartition(":")[2]
        self._passing += name in self._passed_over
        if name in self._wanted:
            builders.append(TreeBuilder())
            self._expat.CharacterDataHandler = builders[-1].data  # with no Python call between
        elif name in self._opening:
            self._ready.append(Element(name, attributes))
        if builders:
            builders[-1].start(name, attributes)

    def _end(self, name: str) -> None:
        if ":" in name:
            name = name.rpartition(":")[2]
        self._passing -= name in self._passed_over
        if builders := self._builders:
            element = builders[-1].end(name)
            if element.tag in self._wanted:
                builders.pop()
                self._expat.CharacterDataHandler = builders[-1].data if builders else None
                if not self._passing:
                    self._ready.append(element)

    def _refuse(self, *_: object) -> None:
        raise MassIndexError(
            f"{self._file_name} uses XML entities, which are never expanded; remove its DOCTYPE"
        )


def encoding_of(stream: Stream) -> str:
    """Editors re-encode a file without changing its declaration, so the bytes have the last word."""
    declared = re.search(r"<\?xml[^>]*encoding=['\"]([\w.-]+)", stream.head(200))
    marked = wide_encoding(stream.peek(64)) or stream.peek(3) == codecs.BOM_UTF8
    return declared[1] if declared and not marked and _CODE_PAGE.match(declared[1]) else "utf-8"
