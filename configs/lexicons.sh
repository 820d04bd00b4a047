#!/usr/bin/env bash
# Builds the bundled lexicons. It needs the `lexicon` extra, and the lists that docs/models.md names.
# usage: configs/lexicons.sh DATA WORK [derived] [templates] [stems] [full] [leaked] [browser] [additions] [packs]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
T=$1/train A=$1/aggregate W=$1/words E=$1/eval work=$2 out=${OUT:-$root/ppsm_jax/lexicons}
shift 2
[ $# -gt 0 ] || set -- derived templates stems full leaked browser additions packs
credit="The sources are credited in ppsm_jax's NOTICE.md."
languages=de,es,fr,ja,pt,ru,zh

# Turns NAME:WEIGHT... into the value of a flag.
words() { for item; do printf '%s\n' "$W/${item/:/.txt.gz:}"; done | paste -sd,; }

derived() {
  "$root/bin/make_lists" "$work" --languages=$languages \
    "$W/sentences-other-scripts.txt.gz" "$W/other-scripts.txt.gz"
  (zcat "$T/rockyou-full.txt.gz" || true) | head -n 1000000 > "$work/rockyou-head.txt"
}

# Old leaks had no policy, so their few passwords that would meet one get most of the weight.
templates_within() {
  "$root/bin/make_lexicon" "$out/$1.bin" --megabytes="$2" --notice="$credit" --dated_templates=0.1 \
    --templates="$T/rockyou-full.txt.gz:0.15,$T/xato.txt.gz:0.1,$T/india.txt.gz:0.15" \
    --policy_templates="$T/rockyou-full.txt.gz:0.3,$T/xato.txt.gz:0.15,$T/ssh-honeypot.txt.gz:0.15,$A/pwdb.txt.gz:0.05,$A/ncsc.txt.gz:0.05"
}

templates() {
  templates_within templates 0.75
  templates_within browser-templates 0.155
}

stems() {
  "$root/bin/make_lexicon" "$out/stems.bin" --notice="CC BY-SA 4.0. $credit" --megabytes=20 \
    --stems="$T/rockyou-full.txt.gz:0.35,$T/xato.txt.gz:0.15,$T/phpbb.txt:0.02,$T/india.txt.gz:0.05,$T/ssh-honeypot.txt.gz:0.05,$A/pwdb.txt.gz:0.05,$A/ncsc.txt.gz:0.05,$A/probable.txt.gz:0.02,$(words given-names:0.1 family-names:0.06 english:0.08 latin-script:0.04 places:0.02 brands:0.01)"
}

# What full and browser have in common. The arguments weigh the leaks, and then the languages.
lexicon() {
  local name=$1 rockyou=$2 xato=$3 english=$4 latin=$5 others=$6
  shift 6
  "$root/bin/make_lexicon" "$out/$name.bin" --builtin --common --notice="CC BY-SA 4.0. $credit" \
    --after="$out/browser-templates.bin" \
    --passwords="$work/rockyou-head.txt:$rockyou,$T/xato.txt.gz:$xato,$T/phpbb.txt:0.05,$T/chinese.txt.gz:0.05,$T/myheritage.txt:0.03,$T/myspace.txt:0.03,$T/india.txt.gz:0.02,$T/ssh-honeypot.txt.gz:0.03" \
    --aggregates="$A/ncsc.txt.gz:0.25,$A/pwdb.txt.gz:0.2,$A/french.txt.gz:0.05,$A/defaults.txt.gz:0.02" \
    --words="$(words "english:$english" "latin-script:$latin" "other-scripts:$others" dice-other:0.03),$work/words.txt:0.1,$work/romanised-other-scripts.txt:0.02" \
    --dictionaries="$(words dice-eff:0.1 bip39:0.03 dice-orchard-street-long:0.03 dice-orchard-street-medium:0.01)" \
    --names="$(words given-names:0.2 family-names:0.1 places:0.05 popculture:0.05 teams:0.03 artists:0.03 fandom-names:0.02 wikipedia-vital:0.02 brands:0.05)" \
    --phrases="$(words english-pairs:0.05 book-phrases:0.03 titles:0.05 quotes:0.05 books:0.02 songs:0.05 albums:0.02 idioms:0.05 screen-quotes:0.02 wordnet-phrases:0.02 sentences-english:0.12 sentences-latin-script:0.04 sentences-other-scripts:0.03),$work/romanised-sentences-other-scripts.txt:0.03,$work/japanese.txt:0.01,$work/romanised-japanese.txt:0.02" \
    --series="$work/series.txt" "$@"
}

full() {
  lexicon full 2.5 0.5 0.5 0.3 0.2 --megabytes=18 --wholes=0.44 \
    --sentences="$W/english-trigram.arpa.gz:0.06"
}

leaked() {
  "$root/bin/make_lexicon" "$out/leaked.bin" --passwords="$T/rockyou-full.txt.gz" \
    --after="$out/full.bin,$out/stems.bin,$out/templates.bin" --wholes=1 --megabytes=27 --notice="RockYou. $credit"
}

# It favours words, since the network already knows the commonest passwords.
browser() {
  lexicon browser 0.8 0.8 1.2 0.8 0.25 --coarse --megabytes=1.18 --wholes=0.5 \
    --sentences="$W/english-trigram.arpa.gz:0.08"
}

# What browser.bin has no room for: songs and idioms, and how words beyond ASCII are spelt. It also
# carries the lower costs that make up for all else that the browser's lexicon lacks.
additions() {
  "$root/bin/make_lexicon" "$out/browser-additions.bin" --notice="CC BY-SA 4.0. $credit" \
    --after="$out/browser.bin,$out/browser-templates.bin" --coarse --wholes=1 --megabytes=0.45 \
    --phrases="$(words songs:1 idioms:1)" \
    --spelling="$W/latin-script.txt.gz,$W/other-scripts.txt.gz,$W/sentences-latin-script.txt.gz,$W/sentences-other-scripts.txt.gz,$work/japanese.txt" \
    --calibrate="$E/pereira-linkedin.tsv,$E/golla/linkedin-offline.tsv,$E/hybrid.tsv"
}

# A language's commonest words count anywhere in a password, and the rest only as all of it.
packs() {
  for language in ${languages//,/ }; do
    "$root/bin/make_lexicon" "$out/pack-$language.bin" --words="$work/words-$language.txt" \
      --after=browser --coarse --wholes=0.55 --megabytes=0.95 --notice="CC BY-SA 4.0. $credit"
  done
}

mkdir -p "$work"
for step; do "$step"; done
