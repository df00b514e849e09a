#!/usr/bin/env bash
# Learns translation models from parallel text and scores them. See --help.
set -euo pipefail

script=${BASH_SOURCE[0]}
while [[ -L $script ]]; do
  link=$(readlink -- "$script")
  if [[ $link == /* ]]; then script=$link; else script=$(dirname -- "$script")/$link; fi
done
here=$(cd -- "$(dirname -- "$script")" && pwd)

if [[ -f $here/nsst && -x $here/nsst ]]; then
  program=("$here/nsst")
else
  python=${NSST_PYTHON:-$here/.venv/bin/python}
  if [[ -z ${NSST_PYTHON:-} ]] && ! { [[ -x $python ]] && cmp -s "$here/pyproject.toml" "$here/.venv/installed.toml"; }; then
    "$here/install.sh" none
  fi
  program=("$python" "$here/nsst/__main__.py")
fi
nsst() { "${program[@]}" "$@"; }

# To the bash 3.2 of macOS, an empty "$@" may count as unset.
# Anything but a work directory or an experiment is the whole answer: the help, or a dry run.
answer=$(nsst start --print-work-dir ${1+"$@"})
if [[ $answer == experiment ]]; then
  # Its runs share stages, so one process plans them all.
  exec "${program[@]}" run "$@"
elif [[ $answer != work-dir=* ]]; then
  [[ -z $answer ]] || printf '%s\n' "$answer"
  exit 0
fi
work_dir=${answer#work-dir=}

# The lock lasts while this descriptor is open, so no other run gets in between two stages.
exec 9>>"$work_dir/.lock"
export NSST_LOCK_FD=9
plan=$(nsst start ${1+"$@"})
options=("--work-dir=$work_dir")
{
  read -r chosen
  while IFS= read -r option; do options+=("$option"); done
} <<<"$plan"

stage() { if [[ " $chosen " == *" $1 "* ]]; then nsst "$@" "${options[@]}"; fi; }

stage download
stage import
stage clean
stage back-translate
stage split
stage train-hmm
stage pair
stage align
stage train-lm
stage train-seq2seq
stage fine-tune
stage extract
stage tune
stage translate
stage evaluate --quiet
stage curve
stage retrain
stage report
stage summary
