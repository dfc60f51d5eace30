"""The seven stages as Prefect tasks, and the engine that runs a job as tasks."""
