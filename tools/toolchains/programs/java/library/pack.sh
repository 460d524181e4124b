# Makes course.jar in the folder $1, as a teacher would before grading.
set -e
javac -d "$1" "$(dirname "$0")/Course.java"
cd "$1"
jar cf course.jar course
rm -r course
