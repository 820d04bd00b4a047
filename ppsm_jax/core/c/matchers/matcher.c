#include "matchers/matcher.h"

#define LIST_MATCHER(name) name,
static void (*const MATCHERS[])(Search *) = {FOR_EACH_MATCHER(LIST_MATCHER)};

static const struct {
    int before, after;
} TRIMS[] = {{0, 0}, {1, 0}, {2, 0}, {0, 1}};

// By the shapes on either side of a cut.
static const uint8_t CUTS[SYMBOL + 1][SYMBOL + 1] = {
    [DIGIT] = {COST_CUT_IN_DIGITS, COST_CUT_BEFORE_LETTER, COST_CUT_BEFORE_LETTER, COST_NOTHING},
    [SMALL] = {COST_NOTHING, COST_CUT_IN_LETTERS, COST_CUT_BEFORE_LETTER, COST_NOTHING},
    [CAPITAL] = {COST_NOTHING, COST_CUT_IN_LETTERS, COST_CUT_IN_LETTERS, COST_NOTHING},
    [SYMBOL] = {COST_NOTHING, COST_NOTHING, COST_NOTHING, COST_NOTHING},
};

void offer_labelled(Search *search, int start, int end, Label label, float cost) {
    Matches *matches = &search->matches;
    int span = span_index(start, end);
    cost = higher(cost + join_cost(search, start, label.kind), 0);
    if (cost < matches->costs[span] - TABLES.parse.tie) {
        matches->costs[span] = cost;
        matches->labels[span] = label;
        search->has_context |= label.kind == KIND_CONTEXT;
    } else if (matches->labels[span].kind == KIND_PATTERN && label.kind != KIND_RANDOM) {
        matches->labels[span] = label; // It says more.
    }
}

float offered_cost(const Search *search, int start, int end) {
    int span = span_index(start, end);
    float cost = search->matches.costs[span];
    return cost == INFINITE ? cost
                            : cost - join_cost(search, start, search->matches.labels[span].kind);
}

void offer_trimmed(Search *search, int start, int end, OfferRun *offer_run, const void *lane) {
    for (int i = 0; i < COUNT(TRIMS); i++) {
        int from = start + TRIMS[i].before, to = end - TRIMS[i].after;
        if (to - from >= SHORTEST_RUN) offer_run(search, from, to, lane);
    }
}

void find_matches(Search *search, int only) {
    Arena *arena = search->arena;
    const Character **at = search->password.at;
    int length = search->password.length, spans = span_index(0, length + 1);
    search->matches = (Matches){TAKE(arena, float, spans), TAKE(arena, Label, spans)};
    search->cuts = TAKE(arena, float, length + 1);
    search->seams = TAKE(arena, bool, length + 1);
    search->has_context = search->is_leaked = false;
    search->copies = search->opening = 0;
    for (int span = 0; span < spans; span++) search->matches.costs[span] = INFINITE;
    for (int i = 0; i <= length; i++) search->seams[i] = false;
    for (int i = 1; i < length; i++)
        search->cuts[i] = search->costs[CUTS[at[i - 1]->shape][at[i]->shape]];

    size_t used = arena->used;
    for (int matcher = 0; only != NO_MATCHER && matcher < COUNT(MATCHERS); matcher++) {
        if (only >= COUNT(MATCHERS) || only == matcher) MATCHERS[matcher](search);
        give_back(arena, used);
    }
}

Search search_within(const Search *outer, Text inner) {
    Search search = *outer;
    search.password = inner;
    search.depth++;
    find_matches(&search, ALL_MATCHERS);
    return search;
}
