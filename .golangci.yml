version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    # The column "Knows nothing of" in docs/architecture.md. Tests may use what they need.
    depguard:
      rules:
        drivers:
          files: ["!$test", "!**/internal/db/**", "!**/internal/testkit/**"]
          deny:
            - { pkg: github.com/jackc/pgx, desc: only internal/db knows the engines }
            - { pkg: github.com/mattn/go-sqlite3, desc: only internal/db knows the engines }
        sql:
          files: ["!$test", "!**/internal/db/**", "!**/internal/store/**", "!**/internal/testkit/**"]
          deny:
            - { pkg: database/sql$, desc: SQL belongs in internal/store }
        door:
          files: ["!$test", "**/internal/**", "!**/internal/datadir/**", "!**/internal/testkit/**"]
          deny:
            - { pkg: amrftp/data, desc: data is for other programs; use what stands behind it }
        formats:
          files: ["!$test", "**/ftpd/**", "**/gp2/**", "**/gatewaycfg/**", "**/meters/**", "**/internal/source/**", "**/internal/message/**"]
          deny:
            - { pkg: amrftp/data, desc: "protocols, formats and messages know nothing of storage" }
            - { pkg: amrftp/internal/db, desc: "protocols, formats and messages know nothing of storage" }
            - { pkg: amrftp/internal/store, desc: "protocols, formats and messages know nothing of storage" }
        engine:
          list-mode: lax
          files: ["!$test", "**/internal/db/**"]
          allow: [amrftp/internal/fold, amrftp/internal/refusal]
          deny:
            - { pkg: amrftp/, desc: the engine knows no table and no subject }
        store:
          list-mode: lax
          files: ["!$test", "**/internal/store/**"]
          allow: # values and formats
            - amrftp/gatewaycfg
            - amrftp/gp2
            - amrftp/meters
            - amrftp/internal/clocks
            - amrftp/internal/db
            - amrftp/internal/duevalue # for the released Job.Add
            - amrftp/internal/fold
            - amrftp/internal/message
            - amrftp/internal/metername
            - amrftp/internal/oneline
            - amrftp/internal/period
            - amrftp/internal/plural
            - amrftp/internal/refusal
            - amrftp/internal/source$ # for a gateway's health
            - amrftp/internal/store
          deny:
            - { pkg: amrftp/, desc: the store knows nothing of rules or of those who call it }
            - { pkg: net/http, desc: the store knows nothing of HTTP }
        rules:
          files: ["!$test", "**/internal/fleet/**", "**/internal/billing/**", "**/internal/arge/**", "**/internal/balance/**", "**/internal/coverage/**", "**/internal/entries/**", "**/internal/points/**", "**/internal/alert/**", "**/internal/leak/**", "**/internal/access/**", "**/internal/clocks/**", "**/internal/duevalue/**", "**/internal/settings/**"]
          deny:
            - { pkg: amrftp/internal/db, desc: rules are functions on values }
            - { pkg: net/http, desc: rules are functions on values }
        operations:
          files: ["!$test", "**/internal/app/**", "**/internal/follow/**", "**/internal/inbox/**", "**/internal/offer/**"]
          deny:
            - { pkg: net/http, desc: an operation does not know which door called it }
            - { pkg: amrftp/internal/httpd, desc: an operation does not know which door called it }
            - { pkg: amrftp/ftpd, desc: an operation does not know which door called it }
            - { pkg: github.com/alecthomas/kong, desc: an operation does not know which door called it }
        pipeline:
          files: ["!$test", "**/internal/ingest/**", "**/internal/ftptree/*.go"]
          deny:
            - { pkg: amrftp/gp2, desc: a make is reached through internal/source }
            - { pkg: amrftp/gatewaycfg, desc: a make is reached through internal/source }
            - { pkg: amrftp/internal/telegramlog, desc: a make is reached through internal/source }
            - { pkg: amrftp/internal/source/adeunis, desc: a make is reached through internal/source }
        doors:
          files: ["!$test", "**/cmd/**", "**/internal/httpd/**"]
          deny:
            - { pkg: amrftp/internal/follow, desc: a door only translates to internal/app }
            - { pkg: amrftp/internal/offer, desc: a door only translates to internal/app }
    # All who pass the database on must import internal/db, so its use is held by name.
    forbidigo:
      analyze-types: true
      forbid:
        - { pattern: '^db\.((DB|Reader|Tx)\.(Row|Each|Exec|Affected)|Collect|Bulk|NewUpsert|Conditions)$', msg: SQL belongs in internal/store }
        - { pattern: '^db\.DB\.Write(InSteps)?$', msg: a door only translates to internal/app }
    misspell:
      ignore-rules: [adresse, mosquitto] # French and German column headings; the MQTT broker
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
    rules:
      - { linters: [forbidigo], path: '_test\.go$|^internal/(db|store|testkit)/' }
      - { linters: [forbidigo], text: a door only, path-except: '^(cmd|internal/httpd)/' }

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
