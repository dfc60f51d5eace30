"""How the names of studies and tables end. A table's format is told by its content, never by these."""

STUDY_SUFFIXES = (".yaml", ".yml")
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".parquet", ".gz", ".xz", ".bz2", ".zip"),
)
