version: "2"

run:
  allow-parallel-runners: true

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
      # Imports point inward: api, console, cmd → sync and the other use cases → storage → domain.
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
            - "!${base-path}/internal/*test/**"
          deny:
            - { pkg: github.com/utlegg/utlegg/internal/server/api, desc: a use case knows no transport }
            - { pkg: github.com/utlegg/utlegg/internal/server/console, desc: a use case knows no transport }
            - { pkg: github.com/gin-gonic/gin, desc: a use case knows no transport }
            - { pkg: github.com/danielgtaylor/huma, desc: a use case knows no transport }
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
            - "!${base-path}/internal/postgres/backup/**"
            - "!${base-path}/internal/testing/bench/**"
            - "!${base-path}/internal/postgres/localpg/**"
            - "!${base-path}/internal/*test/**"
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
      - { linters: [bodyclose, gocognit, noctx], path: _test\.go$ }

formatters:
  enable: [gofmt]
  exclusions:
    paths: [node_modules]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
