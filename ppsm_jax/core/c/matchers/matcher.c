#include "matchers/matcher.h"

#include "dictionary/lookups.h"

#define LIST_MATCHER(name) name,
static void (*const MATCHERS[])(Search *) = {FOR_EACH_MATCHER(LIST_MATCHER)};

// Runs the matchers from `first` up to `after`, each on all the searches in turn.
static void run_matchers(Search *const *searches, int count, int first, int after) {
    Arena *arena = searches[0]->arena;
    for (int i = 0; i < count; i++) open_matches(searches[i]);
    size_t before_lookups = arena->used;
    Lookups *lookups = open_lookups(searches[0]->attacker.meter, arena);
    for (int i = 0; i < count; i++) {
        const Attacker *attacker = &searches[i]->attacker;
        searches[i]->lookups = lookups;
        if (attacker->context_count || attacker->banned) lookups->has_own_words = true;
    }
    size_t used = arena->used;
    for (int matcher = first; matcher < after; matcher++) {
        for (int i = 0; i < count; i++) {
            MATCHERS[matcher](searches[i]);
            // A queued look-up points into what its matcher took from the arena.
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
    search.stems.listed[OF_PASSWORD] = search.stems.listed[WITHOUT_LAST_LETTER] = INFINITE;
    find_all_matches(&(Search *){&search}, 1);
    return search;
}
