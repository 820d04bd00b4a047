#include "search.h"

static Matches no_matches(int spans, Arena *arena) {
    Matches matches = {TAKE(arena, float, spans), TAKE(arena, Label, spans)};
    for (int span = 0; span < spans; span++) matches.costs[span] = INFINITE;
    __builtin_memset(matches.labels, 0, sizeof(Label) * (size_t)spans);
    return matches;
}

void open_matches(Search *search) {
    Arena *arena = search->arena;
    int length = search->password.length, spans = span_index(0, length + 1);
    search->matches = no_matches(spans, arena);
    search->stems.words = search->depth ? (Matches){NULL, NULL} : no_matches(spans, arena);
    search->clues = (Clues){.copy_starts = TAKE(arena, bool, length + 1)};
    for (int i = 0; i <= length; i++) search->clues.copy_starts[i] = false;
}

void offer_joined(Search *search, int start, int end, Label label, float cost) {
    Matches *matches = &search->matches;
    Clues *clues = &search->clues;
    int span = span_index(start, end);
    float earlier = matches->costs[span];
    cost = max_float(cost, 0);
    matches->costs[span] = min_float(cost, earlier);
    if (label.detail & FLAG(MUTATION_REVERSED) && WEAKNESSES.known[label.kind] && start &&
        end == search->password.length)
        clues->reversed_ending = max_int(end - start, clues->reversed_ending);
    bool is_cheaper = cost < earlier - TABLES.parse.tie;
    clues->has_context |= is_cheaper & (label.kind == KIND_CONTEXT);
    // "A year" tells a reader more than "a likely ending".
    bool tells_more = (matches->labels[span].kind == KIND_PATTERN) & (label.kind != KIND_RANDOM);
    // An index in the place of a branch, which could not be predicted.
    const Label either[] = {matches->labels[span], label};
    matches->labels[span] = either[is_cheaper | tells_more];
}

float offered_cost(const Search *search, int start, int end) {
    int span = span_index(start, end);
    float cost = search->matches.costs[span];
    if (cost == INFINITE) return INFINITE;
    return cost - join_cost(search, start, search->matches.labels[span].kind);
}
