#include "dictionary/pruning.h"

static const float ROUNDING = 0.01F; // More than sums of costs can be off by.

static float cheapest_join(const float *costs) {
    float join = costs[COST_JOIN_NUMBER];
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        if (WEAKNESSES.known[kind]) join = min_float(costs[TABLES.kinds[kind].join], join);
    }
    return join;
}

// This counts on the least that `rank_cost` in known_word.c asks for a later part. Symbols and
// context can undercut that. And where no letter starts a password, reversals.c needs every match.
const int *first_useful_ends(const Search *search) {
    Text text = search->password;
    const float *costs = search->costs,
                *steps = search->goal.to_beat ? search->goal.to_beat->steps : NULL;
    int shortest = text.is_ascii ? TABLES.matchers.dictionary.shortest_ascii : 1;
    int *ends = TAKE(search->arena, int, text.length);
    for (int start = 0; start < text.length; start++) ends[start] = start + shortest;
    if (!steps || text.symbols || search->attacker.context_count || !is_letter(text.at[0]))
        return ends;
    if (text.capitals) return ends; // A later word may then be part of a template's stem.

    // What the network asks up to each position, beyond what a word pays for each character.
    float *asked = TAKE(search->arena, float, text.length + 1), sum = asked[0] = 0;
    for (int i = 0; i < text.length; i++)
        asked[i + 1] = sum += steps[i] - costs[COST_PART_CHARACTER];
    asked[text.length] += search->goal.to_beat->ending;
    float floor =
        costs[COST_PART_FLOOR] * costs[COST_LATER_SHARE] + cheapest_join(costs) - ROUNDING;
    for (int start = 1; start + shortest <= text.length; start++) {
        float bar =
            asked[start] + floor + (is_letter(text.at[start]) ? cut_cost(search, start) : 0);
        while (ends[start] <= text.length && asked[ends[start]] < bar) ends[start]++;
    }
    return ends;
}
