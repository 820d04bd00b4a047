// Finds what stands next to a word of the context, as in `Anna.Schmidt`, `ASchmidt` or
// `AcmeWinter`.
//
// Context is one person or firm, so one of its words leads to the others. A further word, or an
// initial, pays only for being picked, however it is joined on. And an attacker who has one target
// joins ordinary words to its name, so those cost less beside it.
#include "matchers/matcher.h"

#define NEAR TABLES.matchers.near_context

static bool is_context(const Search *search, int start, int end) {
    int span = span_index(start, end);
    return search->matches.costs[span] < INFINITE &&
           search->matches.labels[span].kind == KIND_CONTEXT;
}

// Where the symbols from `at` on end, if they are few enough to be a join.
static int past_gap(Text text, int at) {
    int last = min_int(text.length, at + NEAR.longest_gap);
    while (at < last && text.at[at]->char_class == SYMBOL) at++;
    return at;
}

static float initials_cost(const Search *search, const Hash *prefixes, int start, int end) {
    float cost = INFINITE;
    for (int i = 0; i < search->attacker.context_count; i++) {
        const Context *context = &search->attacker.contexts[i];
        if (is_opening_in(context, span_key(prefixes, start, end)))
            cost = min_float(context->infos[WHOLE_WORD].cost, cost);
    }
    return cost;
}

// Offers the span from `from` on, of which the symbols before `start` are the join.
static void offer_next(Search *search, int from, int start, int end, float cost, int mutations) {
    cost -= search->costs[COST_CONTEXT] + join_cost(search, from, KIND_CONTEXT);
    cost += mutations & FLAG(MUTATION_CAPITALS) ? -search->costs[COST_CHOICE] : 0;
    cost += from < start ? search->costs[COST_CHOICE] : 0;
    offer(search, from, end, KIND_CONTEXT, cost, mutations);
}

// Whether a word of the context that is too long to be there by chance stands beside a span.
static bool is_beside_context(const Search *search, int start, int end) {
    Text text = search->password;
    int after = past_gap(text, end), before = start;
    while (before && start - before < NEAR.longest_gap && text.at[before - 1]->char_class == SYMBOL)
        before--;
    for (int from = 0; from + NEAR.shortest_anchor <= before; from++) {
        if (is_context(search, from, before)) return true;
    }
    for (int to = after + NEAR.shortest_anchor; to <= text.length; to++) {
        if (is_context(search, after, to)) return true;
    }
    return false;
}

// Such an attacker tries words alone, and a word comes sooner among those than among passwords. A
// name comes sooner still if the context has its initial, as `k.winterberg` has `Katharina`'s.
static void lower_companions(Search *search, const Hash *prefixes) {
    const float *costs = search->costs;
    Text text = search->password;
    for (int end = 1; end <= text.length; end++) {
        for (int start = 0; start < end; start++) {
            float *cost = &search->stems.words.costs[span_index(start, end)];
            if (*cost == INFINITE) continue;
            int kind = search->stems.words.labels[span_index(start, end)].kind;
            if (kind == KIND_CONTEXT || !is_beside_context(search, start, end)) continue;
            float saving = costs[COST_WORDS_ALONE];
            if (kind == KIND_NAME && initials_cost(search, prefixes, start, start + 1) < INFINITE)
                saving += costs[COST_INITIAL];
            *cost = max_float(*cost - saving, min_float(*cost, costs[COST_CHOICE]));
        }
    }
}

void match_near_context(Search *search) {
    if (!search->clues.has_context) return;
    Text text = search->password;
    const Hash *prefixes = plain_prefixes(text, search->arena);
    if (search->stems.words.costs) lower_companions(search, prefixes);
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
            int mutations = 0;
            if (is_context(search, start, end)) {
                cost = offered_cost(search, start, end);
                mutations = search->matches.labels[span_index(start, end)].detail;
            }
            if (cost == INFINITE) continue;
            if (ends[from]) {
                offer_next(search, from, start, end, cost, mutations);
            } else {
                offer(search, from, end, KIND_CONTEXT, cost, mutations);
            }
            ends[end] = true;
        }
    }
}
