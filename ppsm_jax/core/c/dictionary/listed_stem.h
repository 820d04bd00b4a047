// A password's letters, if they are one run, as a word that people put affixes on: `rahul` in
// `Rahul@123`.
//
// The table of stems knows how often each word stands in leaked passwords, whatever is around it.
// That prices it in a template far better than its rank among whole passwords does.
#pragma once

#include "search.h"

// If the password ends in a letter, the stem without that letter is looked up too: `otter` in
// `otterx` or `otter123x`. A key is 0 where there is no such run.
typedef struct {
    uint64_t keys[LISTED_STEMS];
} StemKeys;

// Starts to fetch what `look_up_stems` will need.
StemKeys start_stem_probes(const Search *search);

// Sets the search's `stems.listed`.
void look_up_stems(Search *search, StemKeys started);

// Puts them among the search's `stems.words`, once the matchers have run.
void offer_listed_stems(Search *search);
