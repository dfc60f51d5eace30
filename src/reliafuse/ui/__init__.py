"""The local page: a thin layer over the jobs and the report."""
