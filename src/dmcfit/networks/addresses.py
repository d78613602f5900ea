"""Mail addresses, which name the same node whatever their letter case and the name beside them."""

import re

_ADDRESS = r"""[^\s<>@,;:|"'()\[\]][^\s<>@,;:|"()\[\]]*@[\w-]+(?:\.[\w-]+)+"""
_WHOLE_ADDRESS = re.compile(rf"'?({_ADDRESS})'?(?: \(.*\))?")
_QUOTED_NAME = re.compile(r'"[^"]*"\s*(?=<)')
# Programs that join addresses with semicolons do not quote the comma in "Xu, Ann <ann@x.org>".
_NAMED = re.compile(r"(?:^|(?<=[,;>]))(?:[^,;<>@]*,)?[^,;<>]*<([^<>]*)>")
# The name of a group comes before its members, who may be left out: "undisclosed-recipients:;".
_GROUP = re.compile(r"(?:^|(?<=[,;]))[^,;:<>@]*:(?=[^:]*;)")
_END_OF_ADDRESS = re.compile(r"[^\s@]@[\w-]+\.[A-Za-z]")


def has_address(cell: str) -> bool:
    """Tell whether a mail address occurs in a cell."""
    return _END_OF_ADDRESS.search(cell) is not None


def people_in(cell: str) -> list[str]:
    """Return the addresses in a header such as "To", in lower case, and any names without one.

    `email.utils.getaddresses` gives up at the semicolons with which mail programs export lists.

    Examples
    --------
    >>> people_in('"Xu, Ann" <Ann@x.org>; Li, Bo <bo@x.org>, cy@x.org; Di Ma')
    ['ann@x.org', 'bo@x.org', 'cy@x.org', 'Di Ma']
    """
    cell = _GROUP.sub("", _QUOTED_NAME.sub("", cell))
    people: list[str] = []
    for piece in re.split("[;|]", _NAMED.sub(r";\1;", cell)):
        # A comma may also stand in a name that has no address.
        for part in piece.split(",") if has_address(piece) else [piece.strip(", \t\n")]:
            words = part.split()
            people += words if all(map(has_address, words)) else [" ".join(words)]
    return list(map(as_address, people))


def as_address(name: str) -> str:
    """Return an address in lower case and without a comment, and any other name as it is."""
    match = _WHOLE_ADDRESS.fullmatch(name)
    return match[1].lower() if match else name
