"""The four Prefect flows. Each returns what its command prints with `--json`."""

from reliafuse.store.privacy import stay_on_this_machine

stay_on_this_machine()  # before Prefect is imported
