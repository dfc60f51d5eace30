"""Page one is read by people who never open the study, so advice in its syntax moves overleaf."""

import re

_GROUPS = "verdict|plan|prior|fusion|posterior|conversion|consistency|ingest|forecast|calibrate|sources|columns|stress"
_SYNTAX = re.compile(rf"`|\b(?:{_GROUPS})\.(?!csv|xls|yaml)[a-z]|\b[a-z_]+=\w| --[a-z]")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`]|[a-z_]+[.=][a-z])")


def without_syntax(text: str) -> str:
    """The text less each sentence that names a key, a setting or a flag. The first, which says what is wrong, stays."""
    first, *rest = _SENTENCE_END.split(text)
    return " ".join([first, *(sentence for sentence in rest if not _SYNTAX.search(sentence))])
