# Bash completion for stepwell. The words come from the program itself, so they are never out of date.

# Offers the words of a kind that start with the text after the last comma.
_stepwell_offer() {
  local current=$1 word
  local head=${current%"${current##*,}"}
  shift
  while read -r word; do
    [[ $head$word == "$current"* ]] && COMPREPLY+=("$head$word")
  done < <("$@" 2>/dev/null)
}

_stepwell_paths() {
  local path
  compopt -o filenames 2>/dev/null
  while IFS= read -r path; do
    [[ -d $path || $path == $2 ]] && COMPREPLY+=("$path")
  done < <(compgen -f -- "$1")
}

_stepwell() {
  local program=${COMP_WORDS[0]/#\~/$HOME} current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local command=run
  COMPREPLY=()
  ((COMP_CWORD > 1)) && "$program" --words commands 2>/dev/null | grep -qxF -- "${COMP_WORDS[1]}" &&
    command=${COMP_WORDS[1]}

  if [[ $previous == ?(-)-@(ts_type|scheme) || ($command == scheme && $current != -*) ]]; then
    _stepwell_offer "$current" "$program" --words schemes
    [[ $command == scheme ]] || _stepwell_offer "$current" echo auto
    ((${#COMPREPLY[@]})) || _stepwell_paths "$current" '*.y*ml'
  elif [[ $current == -* ]]; then
    _stepwell_offer "$current" "$program" "$command" --words options
  elif [[ $previous == -o || $command == @(resume|plot) ]]; then
    _stepwell_paths "$current" ''
  else
    ((COMP_CWORD == 1)) && _stepwell_offer "$current" "$program" --words commands
    _stepwell_paths "$current" '*.y*ml'
  fi
}

complete -F _stepwell stepwell
