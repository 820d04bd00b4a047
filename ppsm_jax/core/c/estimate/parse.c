#include "estimate/parse.h"

#define RULES TABLES.parse

static OpenEnded take_open_ended(int length, Arena *arena) {
    OpenEnded spans = {TAKE(arena, float, length), TAKE(arena, float, length + 1)};
    spans.totals[0] = 0;
    return spans;
}

// A character costs its `opening` where a span starts with it, and else its `step`.
static void set_costs(OpenEnded spans, int position, float opening, float step) {
    spans.totals[position + 1] = spans.totals[position] + step;
    spans.entries[position] = opening - spans.totals[position + 1];
}

static OpenEnded forced_spans(const Search *search) {
    static const int BY_SHAPE[] = {COST_NOTHING, COST_NOTHING, COST_FORCED_CAPITAL,
                                   COST_FORCED_SIGN};
    Text password = search->password;
    const float *costs = search->costs;
    OpenEnded spans = take_open_ended(password.length, search->arena);
    const Character *joiner = NULL;
    for (int i = 0; i < password.length; i++) {
        const Character *own = password.at[i], *before = password.at[i ? i - 1 : 0];
        float size = own->size_cost + (own->point < 128 ? costs[BY_SHAPE[own->shape]] : 0);
        float step = size + costs[own->entry] * (float)(own->group != before->group);
        float opening = higher(size + costs[own->entry] - costs[COST_CLASS_SWITCH], size);
        if (is_letter(own) && !is_letter(before)) step += costs[COST_FORCED_SWITCH];
        if (own->point == before->point) step = lower(costs[COST_DOUBLED], step);
        opening += i ? join_cost(search, i, KIND_RANDOM) : costs[COST_FORCED_OPENING];
        if (i == password.length - 1) opening = lower(appending_cost(costs, own), opening);
        if (joins_words(password, i)) {
            opening = costs[own == joiner ? COST_CHOICE : COST_JOINER];
            joiner = own;
        }
        set_costs(spans, i, opening, step);
    }
    return spans;
}

static OpenEnded predicted_spans(const Search *search, const NetworkCosts *network,
                                 float handicap) {
    int length = search->password.length;
    OpenEnded spans = take_open_ended(length, search->arena);
    const float *steps = network ? network->steps : NULL;
    for (int i = 0; i < length; i++) {
        float step = steps ? steps[i] + (i == length - 1 ? network->ending : 0) : 0;
        set_costs(spans, i,
                  steps && i ? step + join_cost(search, i, KIND_PATTERN) + handicap : INFINITE,
                  step);
    }
    return spans;
}

Parse parse_password(const Search *search, const NetworkCosts *network, float handicap) {
    int length = search->password.length;
    OpenEnded forced = forced_spans(search), predicted = predicted_spans(search, network, handicap);
    float *best = TAKE(search->arena, float, length + 1);
    float into_forced = INFINITE, into_predicted = INFINITE; // The cheapest entries so far.
    best[0] = 0;
    for (int end = 1; end <= length; end++) {
        const float *matched = search->matches.costs + span_index(0, end);
        float way = network ? lower(network->prefixes[end] + handicap, INFINITE) : INFINITE;
        for (int start = 0; start < end; start++) way = lower(best[start] + matched[start], way);
        into_forced = lower(best[end - 1] + forced.entries[end - 1], into_forced);
        into_predicted = lower(best[end - 1] + predicted.entries[end - 1], into_predicted);
        way = lower(into_forced + forced.totals[end], way);
        best[end] = lower(into_predicted + predicted.totals[end], way);
    }
    return (Parse){search, network, handicap, forced, predicted, best};
}

// The cheapest way over one span. A match wins a tie, and then brute force.
static PpsmPart edge_of(const Parse *parse, int start, int end) {
    const Matches *matches = &parse->search->matches;
    int span = span_index(start, end);
    float forced = parse->forced.entries[start] + parse->forced.totals[end];
    float cost = lower(parse->predicted.entries[start] + parse->predicted.totals[end], forced);
    if (!start && parse->network)
        cost = lower(parse->network->prefixes[end] + parse->handicap, cost);
    cost = lower(matches->costs[span], cost);

    Label label = {forced <= cost + RULES.tie ? KIND_RANDOM : KIND_PATTERN, 0, 0};
    if (matches->costs[span] <= cost + RULES.tie) label = matches->labels[span];
    return part_of(start, end, label, cost);
}

// Of ways that differ by less than a tie, the longest part is taken.
static PpsmPart last_part(const Parse *parse, int end, float *ways) {
    float cheapest = INFINITE;
    for (int start = 0; start < end; start++) {
        ways[start] = parse->best[start] + edge_of(parse, start, end).cost;
        cheapest = lower(ways[start], cheapest);
    }
    int start = 0;
    while (start + 1 < end && ways[start] > cheapest + RULES.tie) start++;
    return edge_of(parse, start, end);
}

int parts_of(const Parse *parse, PpsmPart *parts) {
    int length = parse->search->password.length, first = length;
    float *ways = TAKE(parse->search->arena, float, length);
    for (int end = length; end > 0; end = parts[first].start)
        parts[--first] = last_part(parse, end, ways);
    for (int i = first; i < length; i++) parts[i - first] = parts[i];
    return length - first;
}
