"""The options of each stage: functions from a case to an outcome, named by the files in conf."""
