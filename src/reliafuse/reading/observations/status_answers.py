"""The `statuses` lines that a message offers for a column whose cells are not all known."""

from collections.abc import Iterable, Mapping
from itertools import islice

from reliafuse.reading.observations.status_words import FLAGS, OTHER
from reliafuse.reading.tables.answers import meanings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.files import ReadOptions

MOST_NAMED = 12
_CODES_OF_PROGRAMS = {
    "SurPyval": {"-1": "left", "0": "failed", "1": "suspended"},
    "R's survival": {"0": "suspended", "1": "failed", "2": "left"},
}


def ways_to_read(
    options: ReadOptions,
    said: Mapping[str, str | None],
    before: str = "",
    *,
    spared: str = "suspended",
    are_causes: bool = False,
) -> str:
    """The lines for a column of statuses, each with what it assumes. `said` is None for the cells that are not known.

    Where the cells give no ground for a guess, the line has blanks, and is refused until they are filled in. In a
    column of causes, there is ground to take whatever spares no unit for a failure.
    """
    unknown = [text for text, status in said.items() if status is None]
    known = {text: status for text, status in said.items() if status}
    has_failed, has_spared = "failed" in known.values(), spared in known.values()

    def line(statuses: Mapping[str, str], rest: str | None = None) -> str:
        """A long list gives its commonest status under the key (other)."""
        whole = known | dict(statuses)
        if len(whole) > MOST_NAMED:
            named = {text: status for text, status in whole.items() if status != rest}
            whole = dict(islice(named.items(), 4 * MOST_NAMED)) | ({OTHER: rest} if rest else {})
        return before + meanings(options, whole)

    if not unknown:
        return line({}, "failed")
    if has_spared and not has_failed and (are_causes or len(unknown) == 1):
        which = f"{quoted(unknown[0])} is a failure" if len(unknown) == 1 else "the other cells are all failures"
        return f"{line(dict.fromkeys(unknown, 'failed'), 'failed')} if {which}"
    if len(unknown) == 1 or (len(unknown) == 2 and not known):
        first, *second = unknown
        ways = [("failed", spared), (spared, "failed")] if has_spared or not has_failed else [(spared, "failed")]
        return ", or ".join(
            f"{line({first: status, **dict.fromkeys(second, other)})} if {quoted(first)} means {status}"
            for status, other in ways
        )
    return f"{line(dict.fromkeys(unknown, 'STATUS'), 'STATUS')}, with failed or {spared} for each STATUS"


def ways_to_read_codes(table: Table, codes: Iterable[str], before: str = "", *, is_reversed: bool = False) -> str:
    """For flags or numbers. Of two, the first answer makes yes, or the higher, a failure."""
    first, *rest = ordered = sorted(codes, key=lambda code: (FLAGS.get(code, True), code), reverse=True)
    if len(ordered) > 2:
        blanks = f"{before}{meanings(table.options, dict.fromkeys(ordered[:MOST_NAMED], 'STATUS'))}"
        blanks += ", with failed, suspended or left for each STATUS"
        for program, statuses in _CODES_OF_PROGRAMS.items():
            if statuses.keys() == set(ordered):
                return f"{before}{meanings(table.options, statuses)} if they are the codes of {program}, or {blanks}"
        return blanks
    ways = [("failed", "suspended"), ("suspended", "failed")]
    if FLAGS.get(first, True) == is_reversed:
        ways.reverse()
    return ", or ".join(
        f"{before}{meanings(table.options, {first: status, **dict.fromkeys(rest, other)})} if {first} means {status}"
        for status, other in ways
    )
