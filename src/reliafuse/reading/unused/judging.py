"""Ask of each unused column, whatever its header: does it mark off the longest times, or explain the failures?"""

from collections.abc import Iterator

import numpy as np

from reliafuse.reading.cells.column import Indices
from reliafuse.reading.counts.trials import OUTCOMES
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, voice
from reliafuse.reading.observations.phases import may_be_phase
from reliafuse.reading.observations.status_words import EMPTY, LIFE_WORDS, OTHER, status_key
from reliafuse.reading.observations.stresses import HEAT, OTHER_STRESS
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.observations.whole_numbers import known_figures
from reliafuse.reading.tables.answers import answer, kept_rows, meanings
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.unused.evidence import Contrast, Observed, chance_of_longest, contrast, follows_failure, log_rank
from reliafuse.reading.unused.outcome_filters import names_causes
from reliafuse.reading.wording import quoted
from reliafuse.schemas.stress import STRESS_COLUMNS

# These decide only whether the user is told of a column. None changes how a file is read.
_MOST_GROUPS = 12
_P_VALUE = 0.001  # so that an export with fifty idle columns is seldom warned of
_P_VALUE_OF_STRESS = 0.01  # where the header names a stress too
_LEAST_RATIO = 1.5  # of failure rates; a large table makes any difference significant
_CHANCE_OF_LONGEST = 0.005
_SAMPLE_ROWS = 500
_JUDGE_ONE = "`phase` to the one to judge, so that the others serve as its history"
_OUTCOME_WORDS = {word for word in (*OUTCOMES, *LIFE_WORDS.meanings) if len(word) > 1} - {"left", "right"}
# Beside a stated stress, these name another: by a word, or by the unit that ends the header.
_SETTING = signs.Sign(
    r"bias,current\b,power,speed,vibrat,torque,force,strain,duty,frequen,"
    r"(?<=\w )(?:[mk]?v|v[ad]c|m?a|k?w|k?n|nm|[km]pa|bar|psi|rh|rpm|k?hz|grms)$",
    r"id\b,no\b,number,code",
)
_Groups = tuple[Indices, list[object]]  # each row's group, or -1; and each group's filter for `where`


def judge_unused(table: Table, observed: Observed, rules: TimeRules | None) -> None:
    """`rules` are None for counts. A column that has a warning already gets no other."""
    if not observed.failures.any():
        return
    doubts: list[Doubt] = []
    for column in table.unclaimed():
        if column.title not in table.in_doubt and column.given.any():
            doubts += [*_marks_longest(table, column, observed, rules), *_explains(table, column, observed, rules)]
            doubts += _names_phases(table, column)
    voice(table, doubts)


def _marks_longest(table: Table, column: Column, observed: Observed, rules: TimeRules | None) -> Iterator[Doubt]:
    """Where every time was read as a failure, a value that only the longest have may mean that they were not."""
    if rules is None or not rules.statuses.suspensions_are_usual or table.is_settled("status"):
        return
    if not np.array_equal(observed.time, observed.time_upper):
        return
    longest = int(observed.place[np.argmax(observed.time)])
    text = column.cells[longest] if column.given[longest] else ""
    is_measure = column.figures is not None and len(column.cells.first(_SAMPLE_ROWS).distinct[1]) > 3
    if (is_measure and status_key(text) not in ("", "0")) or (text and column.has_dates):
        return
    marked = (column.cells.equal_to(text) if text else ~column.given)[observed.place]
    if marked.all() or marked.sum() < 2:
        return
    chance, are_tied = chance_of_longest(observed, marked)
    if are_tied or (chance < _CHANCE_OF_LONGEST and (column.figures is None or status_key(text) in ("", "0"))):
        statuses = meanings(table.options, {text or EMPTY: "suspended", OTHER: "failed"})
        claim = f"may mark suspensions: {quoted(text) if text else 'an empty cell'} stands by the longest times alone"
        lines = f"{answer(table.options, status=column.title)} and {statuses}"
        is_question = are_tied and chance < 0.1 and not signs.HARMLESS(column)
        yield doubt(table, column, "possible_status", claim, lines, is_question, meanwhile="every time is a failure")


def _explains(table: Table, column: Column, observed: Observed, rules: TimeRules | None) -> Iterator[Doubt]:
    """Groups that fail at different rates would be pooled, into an answer that is true of none of them."""
    may_be_stress = rules is not None and rules.may_be_accelerated and column.figures is not None
    may_be_second = may_be_stress and "stress" in table and STRESS_COLUMNS[-1] not in table
    is_stress = may_be_stress and (_is_stress(column) or (may_be_second and _SETTING(column)))
    groups = _halves(column) if is_stress else _groups(column)
    if groups is None and may_be_stress and _is_bare_measure(column):
        groups = _halves(column)
    if groups is None:
        return
    group, filters = groups[0][observed.place], groups[1]
    if not is_stress and _restates_the_outcome(column, observed, group):
        return
    found = contrast(observed, group, has_times=rules is not None)
    if found is None or found.ratio < _LEAST_RATIO:
        return
    if not (log_rank(observed, group) < _P_VALUE_OF_STRESS if is_stress else found.p_value < _P_VALUE):
        return
    if not is_stress and _holds_causes(column, observed, rules):
        # To filter on it would drop the units that failed otherwise, or not at all.
        if rules is not None and "mode" not in table and not isinstance(filters[0], dict):
            yield _mode_doubt(table, column)
        return
    if is_stress or (may_be_second and not _is_label(column)):
        yield _stress_doubt(table, column)
    else:
        yield _group_doubt(table, column, found, filters, rules)
    for index in (found.highest, found.lowest):
        table.leave_open(column, kept_rows(table.options, column.title, filters[index]), is_subset=True)


def _names_phases(table: Table, column: Column) -> Iterator[Doubt]:
    """Phases that agree over all the sources may still differ in the field, whose long past would hide its present."""
    if may_be_phase(column.title) and "phase" not in table and _groups(column):
        claim = "may mark phases"
        yield doubt(table, column, "possible_groups", claim, _JUDGE_ONE, is_question=False, meanwhile="they are pooled")


def _holds_causes(column: Column, observed: Observed, rules: TimeRules | None) -> bool:
    """Whether its cells are known only once a unit has failed."""
    if follows_failure(observed, column.given):
        return rules is None or rules.are_ages
    is_of_survivors = column.given[observed.place][observed.failures == 0].any()
    return rules is not None and rules.are_ages and names_causes(column) and not is_of_survivors


def _mode_doubt(table: Table, column: Column) -> Doubt:
    claim = "may name the modes of failure: only failures have it, and their lives differ with it"
    line = answer(table.options, mode=column.title)
    return doubt(table, column, "possible_groups", claim, line, is_question=False, meanwhile="they are fitted as one")


def _stress_doubt(table: Table, column: Column) -> Doubt:
    """Beside a stated stress it is a question: the study is known to be of an accelerated test."""
    level = f"{{column: {quoted(column.title)}, model: {'arrhenius' if HEAT(column) else 'power'}, use: LEVEL}}"
    is_second = "stress" in table
    lines = f"`stress` to a list, and add `{level}` to it" if is_second else f"`stress: {level}`"
    claim = "may be the level of an accelerated test, since lives differ with it"
    return doubt(table, column, "possible_stress", claim, lines, is_second, meanwhile="its levels are pooled")


def _group_doubt(
    table: Table, column: Column, found: Contrast, filters: list[object], rules: TimeRules | None
) -> Doubt:
    high, low = (_described(filters[index]) for index in (found.highest, found.lowest))
    ratio = f"{found.ratio:.1f}" if found.ratio < 10 else f"{found.ratio:,.0f}"
    verb = "end" if rules and rules.are_jobs else "fail"
    claim = (
        f"may mark groups that should not be pooled: its rows {high} {verb} at {ratio} times the rate of those {low}"
    )
    lines = f"`where` to keep the rows under test, or `each: {quoted(column.title)}` to judge every group"
    if may_be_phase(column.title):
        lines = _JUDGE_ONE
    elif isinstance(filters[0], dict):
        lines = "`where` to keep the rows under test, or `stress` if it is the level of an accelerated test"
    return doubt(table, column, "possible_groups", claim, lines, is_question=False, meanwhile="they are pooled")


def _described(wanted: object) -> str:
    if isinstance(wanted, dict):
        return f"from {wanted['min']:g} up" if "min" in wanted else f"up to {wanted['max']:g}"
    return f"with {quoted(wanted)}"


def _groups(column: Column) -> _Groups | None:
    """Those of a column that has a few values, and repeats some."""
    if len(column.cells.first(_SAMPLE_ROWS).distinct[1]) > _MOST_GROUPS + 1:
        return None
    names, _ = Spellings().unify(column.cells)
    codes = np.where(column.given, names.codes, -1).astype(np.int64)
    sizes = np.bincount(codes[codes >= 0])
    return (codes, list(names.categories)) if 2 <= np.count_nonzero(sizes) <= _MOST_GROUPS and sizes.max() > 1 else None


def _halves(column: Column) -> _Groups | None:
    """The lower and the upper half of a measure's levels."""
    levels, figures = np.unique(known_figures(column)), np.asarray(column.figures)
    if not (half := len(levels) // 2):
        return None
    low, high = float(levels[half - 1]), float(levels[-half])
    return np.select([figures <= low, figures >= high], [0, 1], -1), [{"max": low}, {"min": high}]


def _is_stress(column: Column) -> bool:
    return HEAT(column) or OTHER_STRESS(column)


def _is_label(column: Column) -> bool:
    """Lots, ovens and boards are numbered, from 0 or 1 up unless the header names them."""
    levels = np.unique(known_figures(column))
    is_numbered = levels[0] in (0, 1) and (np.diff(levels) == 1).all()
    return bool(is_numbered or any(sign(column) for sign in (signs.HARMLESS, signs.MACHINE, signs.GROUPING)))


def _is_bare_measure(column: Column) -> bool:
    """Costs, ranks, dates and other measures of use go with a life as a matter of course."""
    others = (signs.HARMLESS, signs.DURATION, signs.METER, signs.MACHINE, signs.DATED, signs.HOW_MANY, signs.CUMULATIVE)
    figures = known_figures(column)
    is_sorted = (np.diff(figures) >= 0).all() or (np.diff(figures) <= 0).all()
    return not (column.header.unit or is_sorted or any(sign(column) for sign in others))


def _restates_the_outcome(column: Column, observed: Observed, group: Indices) -> bool:
    """A cause, an action or a lot's result follows from the failures, and does not explain them."""
    keys = set(map(status_key, column.cells.first(_SAMPLE_ROWS).distinct[1]))
    if not keys.isdisjoint(_OUTCOME_WORDS):
        return True
    among = group >= 0
    failures, sizes = (np.bincount(group[among], weights[among]) for weights in (observed.failures, observed.count))
    has_both = 0 < failures.sum() < sizes.sum()
    return bool(has_both and np.minimum(failures, sizes - failures).sum() == 0)
