// A password's letters, if they are one run, as a word that people put affixes on: `rahul` in
// `Rahul@123`.
//
// The table of stems knows how often each word stands in leaked passwords, whatever is around it.
// That prices it in a template far better than its place among whole passwords does.
#pragma once

#include "matchers/matcher.h"

// Starts to fetch what `look_up_stem` will need. The key is 0 if the password has no such run.
uint64_t send_stem(const Search *search);

// Sets the search's `listed_stem`.
void look_up_stem(Search *search, uint64_t key);

// Puts it among the search's `stem_words`, once the matchers have run.
void offer_listed_stem(Search *search);
