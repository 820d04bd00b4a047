#include "matchers/matcher.h"

#define LIST_MATCHER(name) name,
static void (*const MATCHERS[])(Search *) = {FOR_EACH_MATCHER(LIST_MATCHER)};

static const struct {
    int before, after;
} TRIMS[] = {{0, 0}, {1, 0}, {2, 0}, {0, 1}};

void offer(Search *search, int start, int end, int kind, float cost, int detail) {
    Matches *matches = &search->matches;
    int span = span_index(start, end), regular_from = TABLES.kinds[kind].regular_from;
    cost += start ? TABLES.kinds[kind].join : 0;
    if (cost < matches->costs[span] - TABLES.parse.tie) {
        matches->costs[span] = cost;
        matches->labels[span] = (Label){(uint16_t)kind, (uint16_t)detail};
    }
    if (regular_from && end - start >= regular_from) {
        matches->regular_until[start] = greatest(matches->regular_until[start], end);
    }
}

void offer_trimmed(Search *search, int start, int end, OfferRun *offer_run, const void *lane) {
    for (int i = 0; i < COUNT(TRIMS); i++) {
        int from = start + TRIMS[i].before, to = end - TRIMS[i].after;
        if (to - from >= SHORTEST_RUN) offer_run(search, from, to, lane);
    }
}

void find_matches(Search *search, int only) {
    Arena *arena = search->arena;
    int length = search->password.length, spans = span_index(0, length + 1);
    Matches matches = {TAKE(arena, float, spans), TAKE(arena, Label, spans), NULL};
    matches.regular_until = TAKE(arena, int, length);
    for (int span = 0; span < spans; span++) matches.costs[span] = INFINITE;
    for (int start = 0; start < length; start++) matches.regular_until[start] = 0;
    search->matches = matches;

    size_t used = arena->used;
    for (int matcher = 0; matcher < COUNT(MATCHERS); matcher++) {
        if (only == ALL_MATCHERS || only == matcher) MATCHERS[matcher](search);
        give_back(arena, used);
    }
}
