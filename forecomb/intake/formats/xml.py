"""XML, read a piece at a time, with no entity or outside document fetched."""

from collections.abc import Iterator
from typing import IO, Any

from lxml import etree

from forecomb.intake.formats.limits import damaged

Element = Any


def elements(
    name: str, source: IO[bytes], *tags: str, encoding: str | None = None
) -> Iterator[Element]:
    """Each element with one of these tags, once it is whole. It is emptied after its turn."""
    wanted = [f"{{*}}{tag}" for tag in tags]
    try:
        for _, element in etree.iterparse(
            source, tag=wanted, encoding=encoding, resolve_entities=False, no_network=True
        ):
            yield element
            element.clear()
    except etree.XMLSyntaxError as error:
        raise damaged(name, "a spreadsheet", error.msg) from error


def tag_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Without their namespaces, which differ from one writer to the next."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}
