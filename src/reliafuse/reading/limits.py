"""Limits on what is read. They lie well above real use, so that a wrong file is refused quickly."""

MEGABYTE = 2**20

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE  # what a workbook or a Parquet file may expand to
MAX_TOTAL_BYTES = 1_024 * MEGABYTE  # all the files of a study
MAX_FILES = 500
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
MAX_WORKBOOK_CELLS = 10_000_000  # each is a Python object, so it costs far more than a cell of text
MAX_COUNT = 1_000_000_000
MAX_TIME = 1e30  # and its inverse is the least above zero
MAX_STATUS_LENGTH = 200  # statuses that begin alike for so long are one, so that a message can quote each
MAX_TITLE_ROWS = 50
MAX_LISTED_ROWS = 20  # in a message
MAX_RECORDED_ROWS = 1_000  # in the account of how a file was read

MAX_STUDY_BYTES = 1 * MEGABYTE
MAX_YAML_DEPTH = 30
MAX_YAML_NODES = 100_000  # with aliases expanded

MAX_TREE_DEPTH = 100
MAX_BILL_LINES = 200_000
