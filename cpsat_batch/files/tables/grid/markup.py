"""XML that is too large to hold whole. A small archive can unpack to a tree of gigabytes, which is refused early."""

from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, XMLPullParser

from cpsat_batch.errors import InputError

MOST_LEVELS = 100

_CHUNK_BYTES = 2**12
"""So few elements are gone before the garbage collector looks at them. 64 KiB takes twice as long."""
_MOST_HELD = 2_000_000
"""Tags and attributes in memory at once. All the styles that Excel allows need about half as many."""
_LONGEST_TAG_BYTES = 2**21


def too_deep() -> InputError:
    return _unlike_a_workbook(f"its tags are nested more than {MOST_LEVELS} levels deep")


def chunks(source: IO[bytes], size: int = _CHUNK_BYTES) -> Iterator[bytes]:
    tail = b""
    with source:
        for chunk in iter(partial(source.read, size), b""):
            narrow = tail + chunk.replace(b"\0", b"")  # UTF-16 too
            if b"<!ENTITY" in narrow:  # which could blow it up far past its size
                raise _unlike_a_workbook("it defines XML entities")
            tail = narrow[-8:]
            yield chunk


def whole(source: IO[bytes]) -> Element:
    rest = Element("rest")
    for _ in streamed(source, "nothing", rest):
        pass
    return rest[0]


def streamed(source: IO[bytes], path: str, rest: Element | None = None) -> Iterator[Element]:
    """The children of the element at `path`, which are then forgotten. All else is added to `rest`.

    It takes them from the growing tree, which is twice as fast as an event for each element.
    """
    builder = TreeBuilder()
    top, parser, parent, held = builder.start("top", {}), XMLParser(target=builder), None, 0
    newest, since_tag = top, 0
    for index, chunk in enumerate(chunks(source)):
        parser.feed(chunk)
        held += chunk.count(b"<") + chunk.count(b"=")
        opened = _open_elements(top)
        newest, since_tag = opened[-1], since_tag + len(chunk) if opened[-1] is newest else 0
        _require_small(len(opened), held, since_tag)
        if parent is None and index & (index + 1) == 0:  # ever more seldom, as a search takes ever longer
            parent = top.find(path)
        if parent is not None and len(parent) > 1:
            yield from parent[:-1]  # the last may not be complete
            del parent[:-1]
            held = 0
    parser.close()
    yield from top.iterfind(f"{path}/*")
    if rest is not None:
        rest.extend(top)


def events(source: IO[bytes], row_tag: str) -> Iterator[tuple[bool, Element]]:
    """Each element twice: as it begins, with its attributes only, and with `True` once it is complete.

    A complete row is then forgotten, with all that stood before it in its table.
    """
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    opened, held, since_tag = list[tuple[Element, int]](), 0, 0
    for chunk in chunks(source):
        parser.feed(chunk)
        since_tag += len(chunk)
        for event in parser.read_events():
            since_tag = 0
            if not isinstance(element := event[-1], Element):
                continue
            yield event[0] == "end", element
            if event[0] == "start":
                held += 1 + len(element.keys())
                opened.append((element, held))
            elif opened.pop()[0].tag == row_tag:
                table, held = opened[-1]
                del table[:]
        _require_small(len(opened), held, since_tag)
    parser.close()


def namespace_of(element: Element) -> str:
    """With its braces, as it stands in front of a tag."""
    return element.tag[: element.tag.find("}") + 1]


def _open_elements(top: Element) -> list[Element]:
    opened = [top]
    while len(opened[-1]):
        opened.append(opened[-1][-1])
    return opened


def _require_small(levels: int, held: int, since_tag: int) -> None:
    if since_tag > _LONGEST_TAG_BYTES:
        raise _unlike_a_workbook(f"one of its tags or texts is longer than {_LONGEST_TAG_BYTES // 2**20} MiB")
    if levels > MOST_LEVELS:
        raise too_deep()
    if held > _MOST_HELD:
        raise _unlike_a_workbook(f"it has more than {_MOST_HELD:,} tags in one row or outside its rows")


def _unlike_a_workbook(cause: str) -> InputError:
    return InputError(f"{cause}, which no spreadsheet program writes; export the table again, as .xlsx or .csv")
