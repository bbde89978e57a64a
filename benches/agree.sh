#!/bin/bash
# Compares the answers of Hornfels and of SWI-Prolog, apart from their order and their spaces.
# Usage: benches/agree.sh HORNFELS [FILE...]
here=$(dirname "$0")
hornfels=$1
shift
# any_order.pl is there because SWI-Prolog cannot run it.
[ $# -gt 0 ] || set -- $(ls "$here"/../examples/run/*.pl "$here"/../tests/programs/*.pl | grep -v any_order)
status=0
for file in "$@"; do
    if difference=$(diff <(timeout 60 swipl "$here/answers.pl" -- "$file" 2>/dev/null | tr -d ' ' | sort) \
                         <("$hornfels" run --timeout 20 "$file" 2>/dev/null | tr -d ' ' | sort)); then
        echo "same     $file"
    else
        printf 'DIFFERS  %s\n%s\n' "$file" "$difference"
        status=1
    fi
done
exit $status
