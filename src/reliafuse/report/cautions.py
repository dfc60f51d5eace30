"""Which warnings a reader must see first."""

from collections.abc import Mapping, Sequence

from reliafuse.schemas.doubt import DOUBTS

# These say that the answer itself may be wrong, so no number of lesser warnings may push them out of sight.
GRAVE = {
    *DOUBTS,
    "open_below",
    *("accepted_on_prior", "barely_bounded", "evidence_narrows", "field_data_used_twice", "levels_disagree"),
    *("poor_regression_fit", "interval_without_level", "estimate_outside_interval"),
    *("limited_suggested", "threshold_suggested", "past_last_look"),
    *("possible_count", "possible_entry", "possible_interval", "possible_readings", "possible_time", "possible_groups"),
    *("possible_structure", "possible_unobserved", "status_assumed", "column_recognised", "as_of_early"),
    *("readings_unordered", "first_readings_long", "source_left_out", "unit_assumed", "possible_stress"),
    *("mean_far_from_sample", "mode_mix_differs", "moment_prior_narrow", "open_rows_skipped", "possible_status"),
    *("roll_up_disagrees", "rows_skipped", "similar_names", "stamps_disagree", "weights_collapsed", "zero_times"),
    *("system_conflict", "thin_blocks_add_up", "beyond_block_data", "block_rejected"),
    *("accept_may_not_last", "watch_assumed", "outside_the_watch"),
    *("field_data_unused", "full_pooling", "poor_fit", "prior_conflict", "spread_differs", "trend"),
}


def gravest_first(warnings: Sequence[Mapping[str, str]]) -> list[str]:
    """Their messages. One about the plan cannot change the verdict, and comes last."""
    ranked = sorted(warnings, key=lambda warning: (warning["code"] not in GRAVE, warning["code"].startswith("plan_")))
    return [warning["message"] for warning in ranked]


def grave_count(warnings: Sequence[Mapping[str, str]]) -> int:
    return sum(warning["code"] in GRAVE for warning in warnings)
