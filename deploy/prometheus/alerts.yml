# Every replica reports every pipeline, so the rules take the maximum over replicas.
groups:
  - name: dfm
    rules:
      - alert: DfmNoWorker
        expr: absent(dfm_build_info)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No worker is running, so no nowcast is being published."
          runbook_url: docs/runbook.md#dfmnoworker

      - alert: DfmWorkerDown
        expr: up{job="dfm"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.instance }} does not answer."
          runbook_url: docs/runbook.md#dfmworkerdown

      - alert: DfmDatabaseDown
        expr: min by (instance) (dfm_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Worker {{ $labels.instance }} cannot use the database."
          runbook_url: docs/runbook.md#dfmdatabasedown

      - alert: DfmPipelineFileInvalid
        expr: max(dfm_invalid_pipeline_files) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A pipeline file is invalid. Its last good version keeps running until a restart."
          runbook_url: docs/runbook.md#dfmpipelinefileinvalid

      - alert: DfmRunFailed
        expr: max by (pipeline) (dfm_pipeline_last_run_failed) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last run of {{ $labels.pipeline }} failed."
          runbook_url: docs/runbook.md#dfmrunfailed

      - alert: DfmNoSuccessForADay
        expr: >-
          time() - max by (pipeline) (dfm_pipeline_last_success_timestamp_seconds) > 86400
          and max by (pipeline) (dfm_pipeline_last_run_failed) == 1
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.pipeline }} is failing, and has had no good run for a day."
          runbook_url: docs/runbook.md#dfmnosuccessforaday

      - alert: DfmRunLate
        expr: >-
          max by (pipeline) (dfm_pipeline_waiting_seconds) > 900
          or time() - max by (pipeline) (dfm_pipeline_next_run_timestamp_seconds) > 900
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A run of {{ $labels.pipeline }} is over 15 minutes late."
          runbook_url: docs/runbook.md#dfmrunlate

      - alert: DfmRunStuck
        expr: max by (pipeline) (dfm_pipeline_running_seconds) > 3600
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A run of {{ $labels.pipeline }} has lasted over an hour."
          runbook_url: docs/runbook.md#dfmrunstuck

      - alert: DfmDeliveryHeld
        expr: max by (pipeline) (dfm_pipeline_held_series) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "New data for {{ $labels.pipeline }} look broken and are held back."
          runbook_url: docs/runbook.md#dfmdeliveryheld

      - alert: DfmSeriesOverdue
        expr: max by (pipeline) (dfm_pipeline_overdue_series) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A series of {{ $labels.pipeline }} has stopped arriving."
          runbook_url: docs/runbook.md#dfmseriesoverdue

      - alert: DfmModelFailed
        expr: max by (pipeline, model) (dfm_model_failed) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Model {{ $labels.model }} of {{ $labels.pipeline }} publishes nothing new."
          runbook_url: docs/runbook.md#dfmmodelfailed

      - alert: DfmModelDegraded
        expr: max by (pipeline, model) (dfm_model_degraded) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Model {{ $labels.model }} of {{ $labels.pipeline }} publishes with older settings, because it could not be refitted."
          runbook_url: docs/runbook.md#dfmmodeldegraded

      - alert: DfmLargeMove
        expr: max by (pipeline, model, target) (dfm_nowcast_last_move_std_devs) > 2
        for: 2m
        labels: {severity: info}
        annotations:
          summary: "The nowcast of {{ $labels.target }} by {{ $labels.model }} in {{ $labels.pipeline }} has moved unusually far."
          runbook_url: docs/runbook.md#dfmlargemove

      - alert: DfmNeedsAttention
        expr: >-
          max by (pipeline) (dfm_pipeline_needs_attention) == 1
          unless on (pipeline) ALERTS{alertname=~"Dfm.+", alertname!="DfmNeedsAttention", severity!="info"}
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.pipeline }} needs attention, for a reason that dfm status gives."
          runbook_url: docs/runbook.md#dfmneedsattention
