# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: "DfmNoWorker: one worker is enough"
    interval: 1m
    input_series:
      - {series: 'dfm_build_info{job="dfm",instance="a"}', values: 1x2 stale}
      - {series: 'dfm_build_info{job="dfm",instance="b"}', values: 1x10 stale}
    alert_rule_test:
      - {alertname: DfmNoWorker, eval_time: 10m, exp_alerts: []}
      - alertname: DfmNoWorker
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No worker is running, so no nowcast is being published."
              runbook_url: docs/runbook.md#dfmnoworker

  - name: "DfmWorkerDown: a restart passes unnoticed"
    interval: 1m
    input_series:
      - {series: 'up{job="dfm",instance="a"}', values: 1 0 0 1x6 0x10}
      - {series: 'up{job="dfm",instance="b"}', values: 1x20}
      - {series: 'up{job="other",instance="c"}', values: 0x20}
    alert_rule_test:
      - {alertname: DfmWorkerDown, eval_time: 8m, exp_alerts: []}
      - alertname: DfmWorkerDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: dfm, instance: a}
            exp_annotations:
              summary: "Worker a does not answer."
              runbook_url: docs/runbook.md#dfmworkerdown

  - name: "DfmDatabaseDown: a quick restart passes unnoticed"
    interval: 1m
    input_series:
      - {series: 'dfm_database_up{job="dfm",instance="a"}', values: 1 0 1x7 0x10}
    alert_rule_test:
      - {alertname: DfmDatabaseDown, eval_time: 3m, exp_alerts: []}
      - alertname: DfmDatabaseDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "Worker a cannot use the database."
              runbook_url: docs/runbook.md#dfmdatabasedown

  - name: "DfmPipelineFileInvalid: replicas make one alert"
    interval: 1m
    input_series:
      - {series: 'dfm_invalid_pipeline_files{job="dfm",instance="a"}', values: 0x9 1x10}
      - {series: 'dfm_invalid_pipeline_files{job="dfm",instance="b"}', values: 0x9 1x10}
    alert_rule_test:
      - {alertname: DfmPipelineFileInvalid, eval_time: 11m, exp_alerts: []}
      - alertname: DfmPipelineFileInvalid
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "A pipeline file is invalid. Its last good version keeps running until a restart."
              runbook_url: docs/runbook.md#dfmpipelinefileinvalid

  - name: "DfmRunFailed: a failure that the next run mends passes unnoticed"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_last_run_failed{pipeline="gdp",job="dfm",instance="a"}', values: 0 1 1 0x6 1x10}
      - {series: 'dfm_pipeline_last_run_failed{pipeline="gdp",job="dfm",instance="b"}', values: 0 1 1 0x6 1x10}
    alert_rule_test:
      - {alertname: DfmRunFailed, eval_time: 7m, exp_alerts: []}
      - alertname: DfmRunFailed
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp}
            exp_annotations:
              summary: "The last run of gdp failed."
              runbook_url: docs/runbook.md#dfmrunfailed

  - name: "DfmNoSuccessForADay: a pipeline that seldom runs is not failing"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_last_success_timestamp_seconds{pipeline="gdp",job="dfm",instance="a"}', values: 60x1600}
      - {series: 'dfm_pipeline_last_success_timestamp_seconds{pipeline="gdp",job="dfm",instance="b"}', values: 60x1600}
      - {series: 'dfm_pipeline_last_run_failed{pipeline="gdp",job="dfm",instance="a"}', values: 1x1600}
      - {series: 'dfm_pipeline_last_run_failed{pipeline="gdp",job="dfm",instance="b"}', values: 1x1600}
      - {series: 'dfm_pipeline_last_success_timestamp_seconds{pipeline="weekly"}', values: 60x1600}
      - {series: 'dfm_pipeline_last_run_failed{pipeline="weekly"}', values: 0x1600}
    alert_rule_test:
      - {alertname: DfmNoSuccessForADay, eval_time: 23h, exp_alerts: []}
      - alertname: DfmNoSuccessForADay
        eval_time: 25h
        exp_alerts:
          - exp_labels: {severity: critical, pipeline: gdp}
            exp_annotations:
              summary: "gdp is failing, and has had no good run for a day."
              runbook_url: docs/runbook.md#dfmnosuccessforaday

  - name: "DfmRunLate: a run is left waiting, or a schedule does not fire"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_waiting_seconds{pipeline="gdp",job="dfm",instance="a"}', values: 0+60x30}
      - {series: 'dfm_pipeline_waiting_seconds{pipeline="gdp",job="dfm",instance="b"}', values: 0+60x30}
      - {series: 'dfm_pipeline_next_run_timestamp_seconds{pipeline="missed"}', values: 60x30}
      - {series: 'dfm_pipeline_next_run_timestamp_seconds{pipeline="punctual"}', values: 60+60x30}
    alert_rule_test:
      - {alertname: DfmRunLate, eval_time: 15m, exp_alerts: []}
      - alertname: DfmRunLate
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp}
            exp_annotations:
              summary: "A run of gdp is over 15 minutes late."
              runbook_url: docs/runbook.md#dfmrunlate
          - exp_labels: {severity: warning, pipeline: missed}
            exp_annotations:
              summary: "A run of missed is over 15 minutes late."
              runbook_url: docs/runbook.md#dfmrunlate

  - name: "DfmRunStuck: an hour is allowed"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_running_seconds{pipeline="gdp",job="dfm",instance="a"}', values: 0+60x70}
      - {series: 'dfm_pipeline_running_seconds{pipeline="gdp",job="dfm",instance="b"}', values: 0+60x70}
    alert_rule_test:
      - {alertname: DfmRunStuck, eval_time: 59m, exp_alerts: []}
      - alertname: DfmRunStuck
        eval_time: 64m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp}
            exp_annotations:
              summary: "A run of gdp has lasted over an hour."
              runbook_url: docs/runbook.md#dfmrunstuck

  - name: "DfmDeliveryHeld: replicas make one alert"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_held_series{pipeline="gdp",job="dfm",instance="a"}', values: 0x9 3x10}
      - {series: 'dfm_pipeline_held_series{pipeline="gdp",job="dfm",instance="b"}', values: 0x9 3x10}
    alert_rule_test:
      - {alertname: DfmDeliveryHeld, eval_time: 9m, exp_alerts: []}
      - alertname: DfmDeliveryHeld
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp}
            exp_annotations:
              summary: "New data for gdp look broken and are held back."
              runbook_url: docs/runbook.md#dfmdeliveryheld

  - name: "DfmSeriesOverdue: a catch-up passes unnoticed"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_overdue_series{pipeline="gdp",job="dfm",instance="a"}', values: 2x4 0x4 1x20}
      - {series: 'dfm_pipeline_overdue_series{pipeline="gdp",job="dfm",instance="b"}', values: 2x4 0x4 1x20}
    alert_rule_test:
      - {alertname: DfmSeriesOverdue, eval_time: 16m, exp_alerts: []}
      - alertname: DfmSeriesOverdue
        eval_time: 26m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp}
            exp_annotations:
              summary: "A series of gdp has stopped arriving."
              runbook_url: docs/runbook.md#dfmseriesoverdue

  - name: "DfmModelFailed: only the failed model is named"
    interval: 1m
    input_series:
      - {series: 'dfm_model_failed{pipeline="gdp",model="default",job="dfm",instance="a"}', values: 0x9 1x10}
      - {series: 'dfm_model_failed{pipeline="gdp",model="default",job="dfm",instance="b"}', values: 0x9 1x10}
      - {series: 'dfm_model_failed{pipeline="gdp",model="other"}', values: 0x20}
    alert_rule_test:
      - {alertname: DfmModelFailed, eval_time: 9m, exp_alerts: []}
      - alertname: DfmModelFailed
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, pipeline: gdp, model: default}
            exp_annotations:
              summary: "Model default of gdp publishes nothing new."
              runbook_url: docs/runbook.md#dfmmodelfailed

  - name: "DfmModelDegraded: replicas make one alert"
    interval: 1m
    input_series:
      - {series: 'dfm_model_degraded{pipeline="gdp",model="default",job="dfm",instance="a"}', values: 0x9 1x10}
      - {series: 'dfm_model_degraded{pipeline="gdp",model="default",job="dfm",instance="b"}', values: 0x9 1x10}
    alert_rule_test:
      - {alertname: DfmModelDegraded, eval_time: 12m, exp_alerts: []}
      - alertname: DfmModelDegraded
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp, model: default}
            exp_annotations:
              summary: "Model default of gdp publishes with older settings, because it could not be refitted."
              runbook_url: docs/runbook.md#dfmmodeldegraded

  - name: "DfmLargeMove: an ordinary move passes unnoticed"
    interval: 1m
    input_series:
      - {series: 'dfm_nowcast_last_move_std_devs{pipeline="gdp",model="default",target="GDP",job="dfm",instance="a"}', values: 1.5x9 2.5x10}
      - {series: 'dfm_nowcast_last_move_std_devs{pipeline="gdp",model="default",target="GDP",job="dfm",instance="b"}', values: 1.5x9 2.5x10}
    alert_rule_test:
      - {alertname: DfmLargeMove, eval_time: 9m, exp_alerts: []}
      - alertname: DfmLargeMove
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: info, pipeline: gdp, model: default, target: GDP}
            exp_annotations:
              summary: "The nowcast of GDP by default in gdp has moved unusually far."
              runbook_url: docs/runbook.md#dfmlargemove

  - name: "DfmNeedsAttention: it is silent where another alert names the cause"
    interval: 1m
    input_series:
      - {series: 'dfm_pipeline_needs_attention{pipeline="gdp",job="dfm",instance="a"}', values: 1x20}
      - {series: 'dfm_pipeline_needs_attention{pipeline="gdp",job="dfm",instance="b"}', values: 1x20}
      - {series: 'dfm_pipeline_needs_attention{pipeline="held"}', values: 1x20}
      - {series: 'dfm_pipeline_held_series{pipeline="held"}', values: 1x20}
    alert_rule_test:
      - {alertname: DfmNeedsAttention, eval_time: 9m, exp_alerts: []}
      - alertname: DfmNeedsAttention
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: gdp}
            exp_annotations:
              summary: "gdp needs attention, for a reason that dfm status gives."
              runbook_url: docs/runbook.md#dfmneedsattention
