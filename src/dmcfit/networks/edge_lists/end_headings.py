"""What the headings of a link's two ends say of its direction and of the kinds of its nodes."""

import re

from dmcfit.networks.cells import normalized
from dmcfit.networks.tables.column_headings import (
    END_WORDS,
    are_ends,
    is_placeholder,
    words_of,
)

# Either of these words settles the direction, whatever heads the other column.
_SOURCE_WORD = re.compile(r"from|by|src|(source|sender|citing|citer|follower|caller|infector)\w*")
_TARGET_WORD = re.compile(
    r"to|dst|tgt|dest|(target|destination|recipient|receiver|cited|followe[ed]|callee|infectee)\w*"
)
# These have other meanings too, and so count only together. The source's word is first.
_WORD_PAIRS = """
    pre/post presynaptic/postsynaptic ego/alter lender/borrower exporter/importer
    predecessor/successor origin/destination"""
_OPPOSITES = [tuple(pair.split("/")) for pair in _WORD_PAIRS.split()]
# As in "rater" and "rated", or "trustor" and "trustee".
_ACTIVE = re.compile(r"(\w{3,})(?:er|or|ing)")
_PASSIVE = re.compile(r"(\w{3,})(?:ee|ed)")

# Words that say how a node takes part in a link, and not what kind of thing it is.
_OTHER_ROLES = """
    orig node vertex friend following neighbor neighbour partner contact peer other spouse
    mother father sire dam offspring ancestor descendant manager boss supervisor advisor adviser
    leader winner loser giver donor coauthor collaborator opponent reference ref reply next
    previous prev in out one two begin stop column"""
_ROLE_WORDS = {
    *_OTHER_ROLES.split(),
    *(word for pair in [*END_WORDS, *_OPPOSITES] for word in pair),
} - {"post", "row", "col"}
_ID_WORDS = {"id", "idx", "index", "no", "nr", "num", "number", "code", "key", "name"}
# Enough to take a comment such as "# user item" for a header.
_THING = re.compile(r"(?i:user|item|movie|film|product|author|paper|actor|\w+[_ ]id)|\w+[a-z]I[Dd]")
# The source and the target in a bibliography and in a table of ratings, as `normalized` has them.
_PAPER = re.compile(r"(paper|work|article)?id|paper|doi|pmid")
_REFERENCES = re.compile(r"(internal|cited)?references|referencedworks|refs|cites")
_USER = re.compile(r"(user|customer|reviewer)(id)?")
_ITEM = re.compile(r"(item|movie|film|product|book|business)(id)?|(parent)?asin|isbn")
_RECORDS = ((_PAPER, _REFERENCES), (_USER, _ITEM))


def ends_of_records(headings: list[str]) -> tuple[int, int] | None:
    """Find the columns of a paper and its references, or of a user and an item."""
    names = list(map(normalized, headings))
    for source_pattern, target_pattern in _RECORDS:
        sources = [at for at, name in enumerate(names) if source_pattern.fullmatch(name)]
        targets = [at for at, name in enumerate(names) if target_pattern.fullmatch(name)]
        if len(sources) == 1 and len(targets) == 1:
            return sources[0], targets[0]
    return None


def runs_backwards(first: str, second: str) -> bool:
    """Tell whether the first heading names a link's target, or the second its source."""
    return _role(first) < _role(second) or _are_opposites(second, first)


def name_two_roles(one: str, other: str) -> bool:
    """Tell whether one heading names a link's source and the other its target, in either order."""
    return _role(one) * _role(other) < 0 or _are_opposites(one, other) or _are_opposites(other, one)


def names_a_role(heading: str) -> bool:
    """Tell whether a heading names a link's source or its target, as "infector" does."""
    return _role(heading) != 0


def names_a_partner(heading: str) -> bool:
    """Tell whether a heading has a word for either end of a link, such as "friend" or "sender"."""
    words = set(words_of(heading))
    return not words.isdisjoint({"friend", "partner", "contact"}) or names_a_role(heading)


def is_only_a_role(heading: str) -> bool:
    """Tell whether a heading has only words such as "origin" and "id", which hardly name a node."""
    return not _kind(heading)


def names_a_thing(heading: str) -> bool:
    """Tell whether a heading is plainly that of some thing's ids, as "user" and "film_id" are."""
    return _THING.fullmatch(heading) is not None


def name_different_things(one: str, other: str) -> bool:
    """Tell whether two headings name different kinds of thing, as "userId" and "movieId" do.

    A word for a role names no kind, so "user" and "friend" are of one kind.
    """
    if are_ends(one, other) or are_ends(other, one):
        return False
    first = _kind(one)
    second = _kind(other)
    if not first or not second or first == second:
        return False
    if {first, second} == {"employer", "employee"}:
        return True
    # "usera" and "userb" are of one kind, and so are "user" and "rateduser".
    is_same_noun = first[:-1] == second[:-1] or first.endswith(second) or second.endswith(first)
    return not (is_same_noun or _are_opposites(one, other) or _are_opposites(other, one))


def _role(heading: str) -> int:
    """Return 1 for the heading of a source, -1 for that of a target, and 0 if it does not say."""
    words = words_of(heading)
    if "by" in words:  # as in "cited by"
        return 1
    is_source = any(map(_SOURCE_WORD.fullmatch, words))
    is_target = any(map(_TARGET_WORD.fullmatch, words))
    if is_source == is_target:
        return 0
    return 1 if is_source else -1


def _are_opposites(source: str, target: str) -> bool:
    source_words = words_of(source)
    target_words = words_of(target)
    if any(one in source_words and other in target_words for one, other in _OPPOSITES):
        return True
    active = {match[1] for match in map(_ACTIVE.fullmatch, source_words) if match}
    passive = {match[1] for match in map(_PASSIVE.fullmatch, target_words) if match}
    return not active.isdisjoint(passive)


def _kind(heading: str) -> str:
    """Return the last word of a heading that is no role, number or "id", or else ""."""
    if is_placeholder(heading):
        return ""
    # `words_of` knows only the letters of English.
    words = words_of(heading) if heading.isascii() else re.findall(r"[^\W\d_]+", heading.lower())
    for word in reversed(words):
        noun = re.sub(r"(?<=\w{3})(ids?|s)$", "", word)
        is_role = bool(_role(noun)) or not _ROLE_WORDS.isdisjoint({word, noun})
        if len(noun) > 1 and not (noun.isdecimal() or noun in _ID_WORDS or is_role):
            return noun
    return ""
