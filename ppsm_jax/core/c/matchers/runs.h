// What walks and repeats share. Both find runs: characters that each follow from an earlier one.
#pragma once

#include "matchers/matcher.h"

enum { SHORTEST_RUN = 3 };

// `rule` is whatever the matcher needs to price the run.
typedef void OfferRun(Search *search, int start, int end, const void *rule);

// Offers a run whole, and also without a character or two at its ends, which may belong to the
// parts around it. In `maxabcd`, the `a` could start the run or end the name `maxa`.
static inline void offer_trimmed(Search *search, int start, int end, OfferRun *offer_run,
                                 const void *rule) {
    static const struct {
        int before, after;
    } TRIMS[] = {{0, 0}, {1, 0}, {2, 0}, {0, 1}};
    for (int i = 0; i < COUNT(TRIMS); i++) {
        int from = start + TRIMS[i].before, to = end - TRIMS[i].after;
        if (to - from >= SHORTEST_RUN) offer_run(search, from, to, rule);
    }
}

// What it costs to say which of so many characters take the shift key.
static inline float shift_cost(const Search *search, int shifts) {
    return search->costs[COST_CHOICE] * (float)min_int(shifts, TABLES.most_shifts);
}

// The shortest runs are mostly there by chance, and no attacker builds on those. So they pay the
// cost numbered `of_shortest`, which halves with each further character.
static inline float short_run_penalty(const Search *search, int length, int of_shortest) {
    return search->costs[of_shortest] / (float)(1 << min_int(length - SHORTEST_RUN, 16));
}
