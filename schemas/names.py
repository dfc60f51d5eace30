"""When two names of a source, mode or part are the same name."""

import unicodedata


def name_key(name: object) -> str:
    """The name without its case, spaces and full-width forms."""
    return "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
