name: grade
description: Grades the checked-out repository with grade @VERSION@.
inputs:
  source:
    description: Where grade is installed from, a git URL or a release archive
    required: true
  suite:
    description: A built-in suite or a folder
    required: true
  min-score:
    description: The points, or the percentage, from which the step succeeds
    default: 100%
  budget:
    description: The most CPU time that the tests may take in all, in seconds
    default: @BUDGET@
outputs:
  result:
    description: The result for GitHub Classroom's reporter
    value: ${{ steps.run.outputs.result }}
  score:
    description: The points earned
    value: ${{ steps.run.outputs.score }}
runs:
  using: composite
  steps:
    - uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/grade
        key: grade-@VERSION@-${{ runner.os }}-${{ runner.arch }}
    - name: Install grade
      shell: bash
      env:
        SOURCE: ${{ inputs.source }}
      run: sh "$GITHUB_ACTION_PATH/install.sh" "$SOURCE" "$RUNNER_TEMP/grade"
    - name: Grade
      id: run
      shell: bash
      env:
        SUITE: ${{ inputs.suite }}
        MIN_SCORE: ${{ inputs.min-score }}
        BUDGET: ${{ inputs.budget }}
      run: |
        "$RUNNER_TEMP/grade/bin/grade" run . --suite "$SUITE" --min-score "$MIN_SCORE" \
          --budget "$BUDGET" --out "$RUNNER_TEMP/grade-report" --no-cache --ci github
    - uses: actions/upload-artifact@v4
      if: ${{ !cancelled() }}
      with:
        name: grade-report
        path: ${{ runner.temp }}/grade-report
