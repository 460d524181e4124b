name: @WORKFLOW@
on: [push, workflow_dispatch]
permissions:
  contents: read
@CLASSROOM_PERMISSIONS@
jobs:
  grade:
@JOB@
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - id: grade
        uses: ./.github/actions/grade
        with:
          source: @SOURCE@
          suite: @SUITE@
          min-score: @MIN_SCORE@
          # Seconds of CPU time. The tests can take twice as long, which must fit timeout-minutes.
          budget: @BUDGET@
@CLASSROOM_STEP@
