#include "estimate/network_costs.h"

#include "estimate/curve.h"
#include "text/tokens.h"

enum { USUAL_LENGTH = 8 };

static NetworkCosts costs_by_point(const Search *search, Text points, const PpsmJob *job,
                                   size_t position) {
    const float to_surprise = (float)(-1 / LN_10), *costs = search->costs;
    int length = points.length;
    NetworkCosts network = {TAKE(search->arena, float, length + 1), NULL, 0};
    if (job->log_next) network.steps = TAKE(search->arena, float, length + 1);
    float before = 0;
    for (int i = 0; i <= length; i++) {
        network.prefixes[i] = before + job->log_end[position + i] * to_surprise;
        if (network.steps) before += network.steps[i] = job->log_next[position + i] * to_surprise;
    }
    if (network.steps)
        network.ending = job->log_end[position + length] * to_surprise * costs[COST_END_SHARE];
    bool is_broken = __builtin_isnan(network.prefixes[length]);
    follow_curve(&search->attacker.meter->guess_table, network.prefixes + 1, length);

    // The guess table has turned probabilities into ranks. The fitted costs now correct those for
    // what real attacks find harder than the network does.
    float added = costs[COST_NETWORK];
    for (int i = 0; i < length; i++) {
        // Where the network predicts an unknown character, it still has to be found.
        bool is_unknown = token_of(search->attacker.meter, points.at[i]->point) == PPSM_UNKNOWN;
        float own = is_unknown ? points.at[i]->size_cost : 0;
        if (i && is_letter(points.at[i]) && !is_letter(points.at[i - 1]))
            own += costs[COST_NETWORK_SWITCH];
        if (i >= USUAL_LENGTH) own += costs[COST_LATE_CHARACTER];
        if (i && points.at[i]->char_class == UPPERCASE && points.at[i - 1]->char_class != UPPERCASE)
            own += costs[COST_NETWORK_CAPITAL];
        if (points.at[i]->char_class == SYMBOL) own += costs[COST_NETWORK_SYMBOL];
        if (network.steps)
            network.steps[i] = max_float(0, network.steps[i] * costs[COST_STEP_SHARE] + own);
        network.prefixes[i + 1] =
            network.prefixes[i + 1] * costs[COST_NETWORK_SHARE] + (added += own);
        if (i + 1 < USUAL_LENGTH) network.prefixes[i + 1] += costs[COST_NETWORK_SHORT];
    }
    if (is_broken) network.prefixes[length] = 0; // A broken model must fail closed.
    return network;
}

// An emoji of several code points costs what they do together.
static void join_graphemes(NetworkCosts *network, Graphemes graphemes) {
    for (int i = 0; graphemes.offsets && i < graphemes.text.length; i++) {
        float step = 0;
        for (int point = graphemes.offsets[i]; network->steps && point < graphemes.offsets[i + 1];
             point++)
            step += network->steps[point];
        if (network->steps) network->steps[i] = step;
        network->prefixes[i + 1] = network->prefixes[graphemes.offsets[i + 1]];
    }
}

NetworkCosts network_costs(const Search *search, Text points, Graphemes graphemes,
                           const PpsmJob *job, size_t position) {
    NetworkCosts network = costs_by_point(search, points, job, position);
    join_graphemes(&network, graphemes);
    return network;
}
