// Runs the matchers. Each looks for one kind of pattern, and calls `offer` for the spans it finds.
//
// A matcher is a file in this folder with a function `match_NAME`, and a table of that NAME under
// "matchers" in tables.json. They run in the order of their tables, and the first wins a tie.
#pragma once

#include "search.h"

#define DECLARE_MATCHER(name) void name(Search *search);
FOR_EACH_MATCHER(DECLARE_MATCHER)

#define NUMBER_MATCHER(name) NUMBER_OF_##name,
enum { FOR_EACH_MATCHER(NUMBER_MATCHER) MATCHER_COUNT };

// Each fills in `search->matches` anew: with one matcher's, or with every matcher's.
void find_matches_of(Search *search, int matcher);
void find_all_matches(Search *const *searches, int count);

// A nested search: of what is left when a disguise is taken off, as `otter` is of `o*t*t*e*r`.
// A matcher must start none at MAX_DEPTH, nor one of more than LONGEST_INNER characters.
enum { MAX_DEPTH = 2, LONGEST_INNER = 80 };
Search search_within(const Search *outer, Text inner);
