"""The command line and the Prefect flows that it starts."""
