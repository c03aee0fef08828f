# Prometheus alert rules for Utlegg. They expect its scrape job to be named utlegg.
groups:
  - name: utlegg
    rules:
      - alert: UtleggDown
        expr: up{job="utlegg"} == 0 or utlegg_database_up == 0
        for: 2m
        annotations:
          summary: "{{ $labels.instance }} does not answer, or cannot reach its database. Devices keep their queues meanwhile."

      - alert: UtleggDatabaseDiskFull
        expr: increase(utlegg_database_disk_full_errors_total[10m]) > 0
        annotations:
          summary: PostgreSQL refuses writes because its disk is full. Devices keep their queues meanwhile.

      - alert: UtleggDiskAlmostFull
        expr: utlegg_disk_free_bytes / utlegg_disk_size_bytes < 0.05
        for: 5m
        annotations:
          summary: "The {{ $labels.disk }} disk of {{ $labels.instance }} has less than 5% left."

      - alert: UtleggUnavailable
        expr: sum(rate(utlegg_http_requests_total{status="503"}[10m])) / sum(rate(utlegg_http_requests_total[10m])) > 0.05
        for: 10m
        annotations:
          summary: One request in twenty is told to try again later. The log has the cause, at level WARN.

      - alert: UtleggFaults
        # The second half catches the first fault on a route, which starts a new series at 1.
        expr: >-
          increase(utlegg_http_requests_total{status="500"}[15m]) > 0
          or (utlegg_http_requests_total{status="500"} unless utlegg_http_requests_total{status="500"} offset 15m)
        annotations:
          summary: "{{ $labels.route }} has answered 500. The log has the cause, at level ERROR."

      - alert: UtleggPushesSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(utlegg_http_request_duration_seconds_bucket{kind="push"}[10m]))) > 2
        for: 15m
        annotations:
          summary: One push in twenty takes over two seconds.

      - alert: UtleggConflictWaits
        expr: max(utlegg_conflicts_oldest_age_seconds) > 7 * 86400
        annotations:
          summary: A conflict has been open for a week, and may be holding up a mentor's money.

      - alert: UtleggVouchersStuck
        expr: max(utlegg_outbox_failed) > 0 or max(utlegg_outbox_oldest_age_seconds) > 6 * 3600
        for: 15m
        annotations:
          summary: A voucher has failed, or has waited six hours for the accounting system.

      - alert: UtleggMailStuck
        expr: max(utlegg_mail_oldest_age_seconds) > 3 * 3600
        for: 15m
        annotations:
          summary: A mail has waited three hours for the mail server.

      - alert: UtleggReceiptStoreFails
        expr: sum(rate(utlegg_receipt_store_failures_total[15m])) / sum(rate(utlegg_receipt_store_calls_total[15m])) > 0.2
        for: 15m
        annotations:
          summary: Calls to the receipt store fail. Claims keep syncing, and phones keep their receipts meanwhile.

      - alert: UtleggReceiptsMissing
        expr: max(utlegg_receipts_missing) > 0
        annotations:
          summary: A receipt's file is gone or damaged. `utlegg receipts verify` names it.

      - alert: UtleggReceiptDeletionsStuck
        expr: max(utlegg_receipt_deletions_due) > 0
        for: 6h
        annotations:
          summary: Files that should have been deleted are still in the receipt store.

      - alert: UtleggAccountingPaused
        expr: max(utlegg_accounting_paused) == 1
        annotations:
          summary: The database had a failover or a restore. Nothing is exported or paid until someone runs `utlegg accounting resume`.

      - alert: UtleggJobStale
        expr: >-
          time() - max by (name) (utlegg_job_last_success_timestamp_seconds{name=~"settle|forward"}) > 3600
          or time() - max by (name) (utlegg_job_last_success_timestamp_seconds{name!~"mail|digest|backup"}) > 86400
        for: 15m
        annotations:
          summary: The job {{ $labels.name }} has not succeeded lately.

      - alert: UtleggBackupStale
        # The second half is for a database that has never been backed up.
        expr: >-
          time() - max(utlegg_job_last_success_timestamp_seconds{name="backup"}) > 26 * 3600
          or (absent(utlegg_job_last_success_timestamp_seconds{name="backup"}) and on () max(utlegg_database_up) == 1)
        for: 15m
        annotations:
          summary: No backup has succeeded in 26 hours. Read `journalctl -u utlegg-backup`.

      - alert: UtleggCertificateExpires
        expr: utlegg_certificate_expiry_timestamp_seconds - time() < 7 * 86400
        for: 15m
        annotations:
          summary: "{{ $labels.instance }} has no certificate, or one that expires within a week. The log says why."
