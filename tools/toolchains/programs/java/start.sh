java -cp "$(dirname "$0")" Main "$@"
