# Each rule of alerts.yaml, beside a case that looks like it and must stay quiet.
rule_files: [alerts.yaml]

tests:
  - name: channels
    interval: 1m
    input_series:
      # The leader changes at the second minute.
      - { series: 'tsrec_channel_wanted_replicas{channel="dead", instance="a"}', values: 1 1 stale }
      - { series: 'tsrec_channel_recording_replicas{channel="dead", instance="a"}', values: 1 0 stale }
      - { series: 'tsrec_channel_wanted_replicas{channel="dead", instance="b"}', values: _ _ 1x8 }
      - { series: 'tsrec_channel_recording_replicas{channel="dead", instance="b"}', values: _ _ 0x8 }
      - { series: 'tsrec_channel_wanted_replicas{channel="stopped"}', values: 0x10 }
      - { series: 'tsrec_channel_recording_replicas{channel="stopped"}', values: 0x10 }
      - { series: 'tsrec_channel_wanted_replicas{channel="short"}', values: 2x10 }
      - { series: 'tsrec_channel_recording_replicas{channel="short"}', values: 1x10 }
      - { series: 'tsrec_channel_wanted_replicas{channel="moving"}', values: 1x10 }
      - { series: 'tsrec_channel_recording_replicas{channel="moving"}', values: 2x10 }
      - { series: 'tsrec_recorder_alarm{channel="noisy", alarm="CrcError"}', values: 1x10 }
      - { series: 'tsrec_recorder_alarm{channel="blip", alarm="CrcError"}', values: 1 stale }
      - { series: 'tsrec_recorder_alarm{channel="pay", alarm="Scrambled"}', values: 1x10 }
    alert_rule_test:
      - { alertname: TsrecChannelNotRecording, eval_time: 1m }
      - alertname: TsrecChannelNotRecording
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, channel: dead }
            exp_annotations: { summary: dead is not being recorded. }
      - alertname: TsrecChannelShortOfReplicas
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, channel: short }
            exp_annotations: { summary: short is recorded in fewer copies than it asks for. }
      - alertname: TsrecStreamDamaged
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, channel: noisy }
            exp_annotations: { summary: noisy keeps failing stream checks. }

  - name: losses, and not a counter that starts again
    interval: 1m
    input_series:
      - { series: 'tsrec_recorder_lost_bytes_total{worker="a"}', values: 0 0 500 500 }
      - { series: 'tsrec_recorder_lost_bytes_total{worker="b"}', values: 500 500 0 0 }
      - { series: 'tsrec_recorder_kernel_drops_total{worker="a"}', values: 7 7 7 7 }
      - { series: 'tsrec_recorder_kernel_drops_total{worker="b"}', values: 7 7 9 9 }
      - { series: 'tsrec_worker_lost_events_total{worker="a"}', values: 0 0 0 3 }
      - { series: 'tsrec_worker_lost_events_total{worker="b"}', values: 3 3 3 3 }
    alert_rule_test:
      - alertname: TsrecDiskLosingData
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, worker: a }
            exp_annotations: { summary: "The disk of a is full, stalled or failing, and data was lost." }
      - alertname: TsrecHostDroppingData
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, worker: b }
            exp_annotations: { summary: "b dropped datagrams. Raise net.core.rmem_max, or give it less to do." }
      - alertname: TsrecEventsLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, worker: a }
            exp_annotations: { summary: a dropped events that it could not deliver. }

  - name: capacity
    interval: 1m
    input_series:
      - { series: 'tsrec_worker_disk_free_bytes{worker="filling"}', values: 2000-1x60 }
      - { series: 'tsrec_worker_disk_floor_bytes{worker="filling"}', values: 600x60 }
      - { series: 'tsrec_worker_disk_free_bytes{worker="steady"}', values: 700x60 }
      - { series: 'tsrec_worker_disk_floor_bytes{worker="steady"}', values: 600x60 }
      - { series: 'tsrec_recorder_alarm{worker="full", channel="x", alarm="LowDiskSpace"}', values: 1x60 }
      - { series: 'tsrec_recorder_alarm{worker="full", channel="y", alarm="LowDiskSpace"}', values: 1x60 }
      - { series: 'tsrec_recorder_alarm{worker="steady", channel="x", alarm="Scrambled"}', values: 1x60 }
      - { series: 'tsrec_worker_capacity_bytes_per_second{worker="busy"}', values: 100x60 }
      - { series: 'tsrec_recorder_received_bytes_total{worker="busy", channel="x"}', values: 0+3000x60 }
      - { series: 'tsrec_recorder_received_bytes_total{worker="busy", channel="y"}', values: 0+2700x60 }
      - { series: 'tsrec_worker_capacity_bytes_per_second{worker="steady"}', values: 100x60 }
      - { series: 'tsrec_recorder_received_bytes_total{worker="steady", channel="x"}', values: 0+5100x60 }
    alert_rule_test:
      - alertname: TsrecDiskFillingUp
        eval_time: 1h
        exp_alerts:
          - exp_labels: { severity: warning, worker: filling }
            exp_annotations: { summary: filling will reach its floor of free space within a day. }
      - alertname: TsrecDiskAtFloor
        eval_time: 1h
        exp_alerts:
          - exp_labels: { severity: warning, worker: full }
            exp_annotations: { summary: "full is at its floor of free space, and deletes early what it may." }
      - alertname: TsrecWorkerNearCapacity
        eval_time: 1h
        exp_alerts:
          - exp_labels: { severity: warning, worker: busy }
            exp_annotations: { summary: busy receives over 90% of its capacity. }

  - name: clusters
    interval: 1m
    input_series:
      - { series: 'up{job="tsrec", instance="a"}', values: 1x10 }
      - { series: 'tsrec_controller_leader{job="tsrec", instance="a"}', values: 0x10 }
      - { series: 'tsrec_controller_leader{job="tsrec", instance="b"}', values: 1x10 }
      - { series: 'tsrec_controller_leader{job="tsrec-cut-off", instance="c"}', values: 0x10 }
      - { series: 'up{job="tsrec-dark", instance="d"}', values: 0x10 }
      - { series: 'up{job="other", instance="e"}', values: 0x10 }
      - { series: 'tsrec_cluster_worker_alive{worker="crashed"}', values: 0x10 }
      - { series: 'tsrec_cluster_worker_draining{worker="crashed"}', values: 0x10 }
      - { series: 'tsrec_cluster_worker_alive{worker="serviced"}', values: 0x10 }
      - { series: 'tsrec_cluster_worker_draining{worker="serviced"}', values: 1x10 }
    alert_rule_test:
      - alertname: TsrecNoLeader
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: tsrec-cut-off }
            exp_annotations: &leaderless
              summary: No controller leads. Recording goes on, but a lost worker's channels will not move.
          - exp_labels: { severity: critical, job: tsrec-dark }
            exp_annotations: *leaderless
      - alertname: TsrecWorkerLost
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, worker: crashed }
            exp_annotations: { summary: The leader does not hear crashed. }
      - alertname: TsrecTargetDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, job: tsrec-dark, instance: d }
            exp_annotations: { summary: d cannot be scraped. }
