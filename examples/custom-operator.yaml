summary: Prints standard input without its repeated lines.
modules: [./custom-operator.ts]
pipeline:
  - source: stdin
  - operator: lines
  - operator: dropRepeats
    remember: ${REMEMBER:-1000}
  - sink: stdout
