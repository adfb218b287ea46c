"""XML that is too large to hold whole."""

from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, XMLPullParser

_CHUNK_BYTES = 2**12
"""So few elements are gone before the garbage collector looks at them. 64 KiB takes twice as long."""


def chunks(source: IO[bytes], size: int = _CHUNK_BYTES) -> Iterator[bytes]:
    with source:
        for chunk in iter(partial(source.read, size), b""):
            if b"<!ENTITY" in chunk:
                raise ValueError("it defines XML entities")  # which could blow it up far past its size
            yield chunk


def whole(source: IO[bytes]) -> Element:
    parser = XMLParser()
    for chunk in chunks(source):
        parser.feed(chunk)
    root: Element = parser.close()
    return root


def streamed(source: IO[bytes], path: str, rest: Element | None = None) -> Iterator[Element]:
    """The children of the element at `path`, which are then forgotten. All else is added to `rest`.

    It takes them from the growing tree, which is twice as fast as an event for each element.
    """
    builder = TreeBuilder()
    top, parser, parent = builder.start("top", {}), XMLParser(target=builder), None
    for chunk in chunks(source):
        parser.feed(chunk)
        if (parent := top.find(path) if parent is None else parent) is not None:
            yield from parent[:-1]  # the last may not be complete
            del parent[:-1]
    parser.close()
    yield from top.iterfind(f"{path}/*")
    if rest is not None:
        rest.extend(top)


def events(source: IO[bytes]) -> Iterator[tuple[bool, Element]]:
    """Each element twice: as it begins, with its attributes only, and with `True` once it is complete."""
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    for chunk in chunks(source):
        parser.feed(chunk)
        yield from ((event[0] == "end", event[-1]) for event in parser.read_events() if isinstance(event[-1], Element))
    parser.close()


def namespace_of(element: Element) -> str:
    """With its braces, as it stands in front of a tag."""
    return element.tag[: element.tag.find("}") + 1]
