version: "2"

run:
  allow-parallel-runners: true
  build-tags: [failover, pebble]

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - forbidigo
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - makezero
    - nilerr
    - nilnesserr
    - noctx
    - nolintlint
    - nosprintfhostport
    - reassign
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      # Imports point inward: cmd → internal/server → internal/app and sync → storage → domain.
      rules:
        domain:
          files: ["${base-path}/domain/**", "!$test"]
          deny:
            - { pkg: github.com/utlegg/utlegg, desc: domain imports nothing else of ours }
            - { pkg: net/http, desc: domain is pure functions }
        storage:
          files: ["${base-path}/storage/**", "${base-path}/migrations/**", "!$test"]
          deny:
            - { pkg: github.com/utlegg/utlegg/sync, desc: storage knows no use case }
            - { pkg: github.com/utlegg/utlegg/internal/app, desc: storage knows no use case }
            - { pkg: github.com/utlegg/utlegg/internal/server, desc: storage knows no transport }
            - { pkg: net/http, desc: storage knows no transport }
        use-cases:
          files:
            - $all
            - "!$test"
            - "!${base-path}/cmd/**"
            - "!${base-path}/internal/server/**"
            - "!${base-path}/internal/testing/**"
          deny:
            - { pkg: github.com/utlegg/utlegg/internal/server, desc: a use case knows no transport }
            - { pkg: github.com/utlegg/utlegg/internal/testing, desc: test tools are for tests }
            - { pkg: github.com/gin-gonic/gin, desc: a use case knows no transport }
            - { pkg: github.com/danielgtaylor/huma, desc: a use case knows no transport }
        formats:
          files: ["${base-path}/internal/formats/**", "!$test"]
          deny:
            - { pkg: net/http, desc: formats only reads and writes files }
            - { pkg: github.com/utlegg/utlegg/storage, desc: formats only reads and writes files }
            - { pkg: github.com/utlegg/utlegg/internal/app, desc: formats only reads and writes files }
        client:
          files: ["${base-path}/internal/client/**", "!$test"]
          deny:
            - { pkg: github.com/utlegg/utlegg/storage, desc: a client uses only the HTTP API }
            - { pkg: github.com/utlegg/utlegg/internal/app, desc: a client uses only the HTTP API }
        console:
          files: ["${base-path}/internal/server/console/**", "!$test"]
          deny:
            - { pkg: github.com/utlegg/utlegg/internal/server/api, desc: the console calls use cases; shared error replies are in server/problem }
        sql:
          files:
            - $all
            - "!$test"
            - "!${base-path}/storage/**"
            - "!${base-path}/migrations/**"
            - "!${base-path}/internal/postgres/**"
            - "!${base-path}/internal/testing/**"
          deny:
            - { pkg: database/sql$, desc: SQL lives in storage }
            - { pkg: github.com/jmoiron/sqlx, desc: SQL lives in storage }
            - { pkg: github.com/lib/pq, desc: SQL lives in storage }
    errcheck:
      exclude-functions:
        - (*database/sql.Tx).Rollback
        - (*github.com/jmoiron/sqlx.Tx).Rollback
    forbidigo:
      analyze-types: true
      forbid:
        - { pattern: '^testing\.(T|B|F|TB|common)\.Skip', msg: no test is skipped }
        - { pattern: '^time\.(Now|Since|Until)$', msg: domain is given the time }
        - { pattern: '^storage\.Store\.', msg: work for a person goes through Store.For }
        - { pattern: '^domain\.Permit', msg: permissions are declared in internal/app/operation }
    gocritic:
      enabled-checks: [initClause]
    gocognit:
      min-complexity: 30
    staticcheck:
      dot-import-whitelist: [github.com/utlegg/utlegg/internal/testing/apitest]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    paths: [node_modules]
    rules:
      - { linters: [forbidigo], text: domain is given the time, path-except: ^domain/ }
      # Only code that does no work for a person may use the store directly: jobs, the operator's commands, authentication and monitoring.
      - { linters: [forbidigo], text: '\.(For|Now)` forbidden .*through Store\.For' }
      - linters: [forbidigo]
        text: through Store\.For
        path: (_test|job|operator)\.go$|/authenticate\w*\.go$|^(cmd|storage|internal/(testing|app/jobs|server/metrics))/|^(sync/watcher|internal/server/api/health)\.go$
      - { linters: [forbidigo], text: permissions are declared, path: ^(domain|storage|internal/app/operation)/|_test\.go$ }
      - { linters: [bodyclose, gocognit, noctx], path: _test\.go$ }

formatters:
  enable: [gofmt]
  exclusions:
    paths: [node_modules]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
