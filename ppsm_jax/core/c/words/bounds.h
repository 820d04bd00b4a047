// Look-ups that are spared, as nothing that they could find would change the estimate.
//
// These rest on the least that `twists.c` can ask for a word.
#pragma once

#include "matchers/matcher.h"

// For each start, the first end at which a known word is worth looking for. A shorter key in ASCII
// would match by chance, and save nothing; or it could not beat the search's rival.
const int *first_useful_ends(const Search *search);

// Whether a span already has a match that is cheaper than any word with an extra character.
static inline bool beats_any_edit(const Search *search, int start, int end) {
    if (search->context_count || search->banned || search->base_word) return false;
    const float *costs = search->costs;
    int span = span_index(start, end);
    float least_cost = costs[COST_EXTRA] + lower(costs[COST_COMMONEST], costs[COST_PART_FLOOR]);
    // An edit would still give a mere pattern a better label.
    return search->matches.costs[span] < least_cost &&
           search->matches.labels[span].kind != KIND_PATTERN;
}
