// Context is one person or firm, so one of its words leads to the others.
//
// After a word of the context, a further one pays only for being picked, however it is joined on.
// An initial counts too, before or after such a word.
#include "matchers/matcher.h"
#include "text/readings.h"

#define PERSONS TABLES.matchers.persons

static bool is_context(const Search *search, int start, int end) {
    int span = span_index(start, end);
    return search->matches.costs[span] < INFINITE &&
           search->matches.labels[span].kind == KIND_CONTEXT;
}

// Where the signs from `at` on end, if they are few enough to be a join.
static int past_gap(Text text, int at) {
    int last = least(text.length, at + PERSONS.longest_gap);
    while (at < last && text.at[at]->shape == SYMBOL) at++;
    return at;
}

static float initials_cost(const Search *search, const Hash *prefixes, int start, int end) {
    float cost = INFINITE;
    for (int i = 0; i < search->context_count; i++) {
        const Context *context = &search->contexts[i];
        if (is_opening_in(context, span_key(prefixes, start, end)))
            cost = lower(context->meanings[WHOLE_WORD].cost, cost);
    }
    return cost;
}

// Offers the span from `from` on, of which the signs before `start` are the join.
static void offer_next(Search *search, int from, int start, int end, float cost, int twists) {
    cost -= search->costs[COST_CONTEXT] + join_cost(search, from, KIND_CONTEXT);
    cost += twists & FLAG(TWIST_CAPITALS) ? -search->costs[COST_CHOICE] : 0;
    cost += from < start ? search->costs[COST_CHOICE] : 0;
    offer(search, from, end, KIND_CONTEXT, cost, twists);
}

void match_persons(Search *search) {
    if (!search->has_context) return;
    Text text = search->password;
    const Hash *prefixes = plain_prefixes(text, search->arena);
    bool *starts = TAKE(search->arena, bool, text.length + 1);
    bool *ends = TAKE(search->arena, bool, text.length + 1);
    for (int i = 0; i <= text.length; i++) starts[i] = ends[i] = false;
    for (int end = 1; end <= text.length; end++) {
        for (int start = 0; start < end; start++) {
            if (is_context(search, start, end)) starts[start] = ends[end] = true;
        }
    }
    for (int from = 0; from < text.length; from++) {
        int start = ends[from] ? past_gap(text, from) : from;
        for (int end = start + 1; end <= text.length; end++) {
            bool is_beside = ends[from] ? starts_run(text, end) || starts[end]
                                        : starts_run(text, from) && starts[past_gap(text, end)];
            float cost = end - start <= LONGEST_OPENING && is_beside
                             ? initials_cost(search, prefixes, start, end)
                             : INFINITE;
            int twists = 0;
            if (is_context(search, start, end)) {
                cost = offered_cost(search, start, end);
                twists = search->matches.labels[span_index(start, end)].detail;
            }
            if (cost == INFINITE) continue;
            if (ends[from]) {
                offer_next(search, from, start, end, cost, twists);
            } else {
                offer(search, from, end, KIND_CONTEXT, cost, twists);
            }
            ends[end] = true;
        }
    }
}
