# Deployments of the four flows. In a folder with this file and your studies:
#   prefect work-pool create reliafuse --type process
#   prefect deploy --all
#   prefect worker start --pool reliafuse
name: reliafuse

definitions:
  pool: &pool
    name: reliafuse
    job_variables:
      env: {DO_NOT_TRACK: "true"}

deployments:
  - name: assess
    entrypoint: reliafuse.flows.assess.assess
    parameters: {study: demo}
    work_pool: *pool
  - name: compare
    entrypoint: reliafuse.flows.compare.compare
    parameters: {study: demo}
    work_pool: *pool
  - name: calibrate
    entrypoint: reliafuse.flows.calibrate.calibrate
    parameters: {study: demo}
    work_pool: *pool
  - name: reassess
    entrypoint: reliafuse.flows.reassess.reassess
    parameters: {study: [demo, demo-life]}  # name your own studies, then make the schedule active
    schedules:
      - {cron: "0 6 * * 1", timezone: UTC, active: false}
    work_pool: *pool
