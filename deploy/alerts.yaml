# Example alert rules for Prometheus. docs/monitoring.md explains each, and alerts.test.yaml tests them:
#   promtool test rules deploy/alerts.test.yaml
# They take each cluster to be one job, whose name starts with tsrec.
groups:
  - name: tsrec-recording
    rules:
      - alert: TsrecChannelNotRecording
        # The instance is left out, so that an alert lasts through a change of leader.
        expr: |
          max by (job, channel) (tsrec_channel_recording_replicas) == 0
            and max by (job, channel) (tsrec_channel_wanted_replicas) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.channel }} is not being recorded."

      - alert: TsrecChannelShortOfReplicas
        expr: |
          (max by (job, channel) (tsrec_channel_recording_replicas) > 0)
            < max by (job, channel) (tsrec_channel_wanted_replicas)
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.channel }} is recorded in fewer copies than it asks for."

      - alert: TsrecDiskLosingData
        expr: sum by (job, worker) (increase(tsrec_recorder_lost_bytes_total[5m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "The disk of {{ $labels.worker }} is full, stalled or failing, and data was lost."

      - alert: TsrecHostDroppingData
        expr: sum by (job, worker) (increase(tsrec_recorder_kernel_drops_total[5m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.worker }} dropped datagrams. Raise net.core.rmem_max, or give it less to do."

      - alert: TsrecStreamDamaged
        # Scrambling is a property of a service, and the other two have rules of their own.
        expr: count by (job, channel) (tsrec_recorder_alarm{alarm!~"Scrambled|HostLoss|LowDiskSpace"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.channel }} keeps failing stream checks."

  - name: tsrec-capacity
    rules:
      - alert: TsrecDiskFillingUp
        # The trend is of free space, so a volume that retention holds steady is left alone.
        expr: predict_linear(tsrec_worker_disk_free_bytes[6h], 24 * 3600) < tsrec_worker_disk_floor_bytes
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.worker }} will reach its floor of free space within a day."

      - alert: TsrecDiskAtFloor
        expr: count by (job, worker) (tsrec_recorder_alarm{alarm="LowDiskSpace"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.worker }} is at its floor of free space, and deletes early what it may."

      - alert: TsrecWorkerNearCapacity
        expr: |
          sum by (job, worker) (rate(tsrec_recorder_received_bytes_total[5m]))
            > 0.9 * max by (job, worker) (tsrec_worker_capacity_bytes_per_second)
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.worker }} receives over 90% of its capacity."

  - name: tsrec-cluster
    rules:
      - alert: TsrecNoLeader
        # The second half holds when no controller can be scraped at all.
        expr: |
          max by (job) (tsrec_controller_leader) == 0
            or (count by (job) (up{job=~"tsrec.*"}) unless count by (job) (tsrec_controller_leader))
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No controller leads. Recording goes on, but a lost worker's channels will not move."

      - alert: TsrecWorkerLost
        expr: |
          max by (job, worker) (tsrec_cluster_worker_alive) == 0
            unless max by (job, worker) (tsrec_cluster_worker_draining) == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The leader does not hear {{ $labels.worker }}."

      - alert: TsrecEventsLost
        expr: increase(tsrec_worker_lost_events_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.worker }} dropped events that it could not deliver."

      - alert: TsrecTargetDown
        expr: up{job=~"tsrec.*"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."
