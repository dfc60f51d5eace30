# Reads the study's tables.
_target_: reliafuse.methods.common.ingest.table
_kinds_: all
zeros: auto  # censor (a zero is below its source's shortest other time), drop or refuse; auto is censor, or a question
most_zeros: null  # the share of zeros above which to ask what they mean; null is a half under auto, and none under censor
outliers: flag  # or drop
_formerly_: {most_zeros: 0.5}  # censor was the default, and so no answer to the question
