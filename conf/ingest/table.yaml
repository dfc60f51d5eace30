# Reads the study's tables.
_target_: reliafuse.pipeline.options.ingest.table
zeros: censor  # a time of zero is below its source's shortest other time; or drop, refuse
outliers: flag  # or drop
