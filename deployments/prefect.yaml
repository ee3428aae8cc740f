# The deployments of `forecomb serve`, for a work pool. From the folder that has forecomb.toml:
#
#   prefect work-pool create forecomb --type process
#   prefect --no-prompt deploy --all --prefect-file path/to/prefect.yaml
#   prefect worker start --pool forecomb --limit 1
#
# The worker needs forecomb installed. Runs start in the folder that you deployed from.
#
# Set no concurrency limit in Prefect: a slot that is held during a reboot is never given back, and
# every later run is cancelled. The database's own lock keeps runs apart.
name: forecomb

build:
  - prefect.deployments.steps.run_shell_script:
      id: folder
      script: pwd
      stream_output: false

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ folder.stdout }}"

definitions:
  pool: &pool
    name: forecomb

deployments:
  - name: quarterly
    description: Ingest, validate, score, refit and publish, then write the HTML report.
    entrypoint: forecomb.flows.jobs.quarterly
    work_pool: *pool
    schedules:
      - cron: "0 6 10 1,4,7,10 *"
        timezone: UTC

  - name: daily
    description: Take new files, score new actuals, refit the windows that changed, and publish.
    entrypoint: forecomb.flows.jobs.daily
    work_pool: *pool
    schedules:
      - cron: "0 7 * * *"
        timezone: UTC

  - name: backtest
    description: The rolling study on what is stored, scored and published.
    entrypoint: forecomb.flows.jobs.backtest
    work_pool: *pool
