#include "matchers/matcher.h"

#include "text/readings.h"
#include "words/batch.h"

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

void offer_joined(Search *search, int start, int end, Label label, float cost) {
    Matches *matches = &search->matches;
    int span = span_index(start, end);
    float earlier = matches->costs[span];
    cost = higher(cost, 0);
    matches->costs[span] = lower(cost, earlier);
    if (label.detail & FLAG(TWIST_REVERSED) && WEAKNESSES.known[label.kind] && start &&
        end == search->password.length)
        search->reversed_ending = greatest(end - start, search->reversed_ending);
    if (cost < earlier - TABLES.parse.tie) {
        matches->labels[span] = label;
        search->has_context |= label.kind == KIND_CONTEXT;
    } else if (earlier < INFINITE && matches->labels[span].kind == KIND_PATTERN &&
               label.kind != KIND_RANDOM) {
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

static Matches no_matches(int spans, Arena *arena) {
    Matches matches = {TAKE(arena, float, spans), TAKE(arena, Label, spans)};
    for (int span = 0; span < spans; span++) matches.costs[span] = INFINITE;
    return matches;
}

void open_matches(Search *search) {
    Arena *arena = search->arena;
    const Character **at = search->password.at;
    int length = search->password.length, spans = span_index(0, length + 1);
    search->matches = no_matches(spans, arena);
    search->stem_words = search->depth ? (Matches){NULL, NULL} : no_matches(spans, arena);
    search->cuts = TAKE(arena, float, length + 1);
    search->seams = TAKE(arena, bool, length + 1);
    search->has_context = search->is_leaked = false;
    search->copies = search->opening = search->reversed_ending = 0;
    for (int i = 0; i <= length; i++) search->seams[i] = false;
    for (int i = 1; i < length; i++)
        search->cuts[i] = search->costs[CUTS[at[i - 1]->shape][at[i]->shape]];
}

// Runs the matchers from `first` up to `after`, each on all the searches in turn.
static void run_matchers(Search *const *searches, int count, int first, int after) {
    Arena *arena = searches[0]->arena;
    for (int i = 0; i < count; i++) open_matches(searches[i]);
    size_t before_lookups = arena->used;
    Lookups *lookups = open_lookups(searches[0]->meter, arena);
    for (int i = 0; i < count; i++) {
        searches[i]->lookups = lookups;
        lookups->has_own_words |= searches[i]->context_count || searches[i]->banned;
    }
    size_t used = arena->used;
    for (int matcher = first; matcher < after; matcher++) {
        for (int i = 0; i < count; i++) {
            MATCHERS[matcher](searches[i]);
            if (is_idle(lookups)) give_back(arena, used);
        }
        if (!is_idle(lookups)) look_up(lookups);
        give_back(arena, used);
    }
    give_back(arena, before_lookups);
}

void find_matches_of(Search *search, int matcher) {
    run_matchers(&search, 1, matcher, matcher + 1);
}

void find_all_matches(Search *const *searches, int count) {
    if (count) run_matchers(searches, count, 0, MATCHER_COUNT);
}

Search search_within(const Search *outer, Text inner) {
    Search search = *outer;
    search.password = inner;
    search.depth++;
    search.rival = NULL;
    search.listed_stem = INFINITE;
    find_all_matches(&(Search *){&search}, 1);
    return search;
}
