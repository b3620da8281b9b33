version: "2"
run:
  timeout: 15m
linters:
  default: standard
  enable:
    - errorlint
    - unconvert
    - wastedassign
    - revive
  settings:
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: unused-parameter
        - name: unreachable-code
formatters:
  enable:
    - gofmt
