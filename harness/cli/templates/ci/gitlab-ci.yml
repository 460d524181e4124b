# Grades this repository with grade @VERSION@.
grade:
  image: rust:1-bookworm
  variables:
@SOURCE_VARIABLE@
    GRADE_SUITE: @SUITE@
    GRADE_MIN_SCORE: @MIN_SCORE@
    # Seconds of CPU time. The tests can take twice as long, which must fit the job's timeout.
    GRADE_BUDGET: @BUDGET@
  before_script:
    - apt-get update -qq && apt-get install -y -qq @PACKAGES@
  script:
    - sh .gitlab/install-grade.sh "${GRADE_SOURCE:-}" "${TMPDIR:-/tmp}/grade"
    - rm -rf grade-report
    - '"${TMPDIR:-/tmp}/grade/bin/grade" run . --suite "$GRADE_SUITE" --min-score "$GRADE_MIN_SCORE" --budget "$GRADE_BUDGET" --out grade-report --no-cache'
  after_script:
    - mv grade-report/*/* grade-report/
  artifacts:
    when: always
    expose_as: grade report
    paths:
      - grade-report/index.html
    reports:
      junit: grade-report/junit.xml
