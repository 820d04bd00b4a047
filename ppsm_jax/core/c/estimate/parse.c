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

static OpenEnded forced_spans(Text password, Arena *arena) {
    OpenEnded spans = take_open_ended(password.length, arena);
    for (int i = 0; i < password.length; i++) {
        const Character *own = password.at[i], *before = password.at[i ? i - 1 : 0];
        float step = own->size_cost + own->entry_cost * (float)(own->group != before->group);
        float opening = higher(own->size_cost + own->entry_cost - TABLES.class_switch, 0);
        if (step > RULES.doubled_cost && own->point == before->point) step = RULES.doubled_cost;
        if (i) opening = own->joins ? RULES.joiner_cost : opening + TABLES.kinds[KIND_RANDOM].join;
        set_costs(spans, i, opening, step);
    }
    return spans;
}

static OpenEnded predicted_spans(const float *steps, int length, float handicap, Arena *arena) {
    OpenEnded spans = take_open_ended(length, arena);
    float join = TABLES.kinds[KIND_PATTERN].join + handicap;
    for (int i = 0; i < length; i++)
        set_costs(spans, i, steps ? steps[i] + join : INFINITE, steps ? steps[i] : 0);
    return spans;
}

Parse parse_password(const Search *search, const NetworkCosts *network, float handicap) {
    int length = search->password.length;
    OpenEnded forced = forced_spans(search->password, search->arena);
    OpenEnded predicted = predicted_spans(network->steps, length, handicap, search->arena);
    float *best = TAKE(search->arena, float, length + 1);
    float into_forced = INFINITE, into_predicted = INFINITE; // The cheapest entries so far.
    best[0] = 0;
    for (int end = 1; end <= length; end++) {
        const float *matched = search->matches.costs + span_index(0, end);
        float way = lower(network->prefixes[end] + handicap, INFINITE);
        for (int start = 0; start < end; start++) way = lower(best[start] + matched[start], way);
        into_forced = lower(best[end - 1] + forced.entries[end - 1], into_forced);
        into_predicted = lower(best[end - 1] + predicted.entries[end - 1], into_predicted);
        way = lower(into_forced + forced.totals[end], way);
        best[end] = lower(into_predicted + predicted.totals[end], way);
    }
    return (Parse){search, network, handicap, forced, predicted, best};
}

// The cheapest of many parses is partly luck, and no attacker tries them all in the best order.
// So a little is added where the network finds a parse too good to be true. That doubt fades for
// a parse too cheap to be luck, and there is none about what is known whole or follows a rule.
// Nor does it let an added character gain more than trying every character costs.
float place_of(const Parse *parse) {
    const Search *search = parse->search;
    float place = 0;
    int regular = 0, regular_until = 0;
    for (int end = 1; end <= search->password.length; end++) {
        regular_until = greatest(regular_until, search->matches.regular_until[end - 1]);
        regular += regular_until >= end;
        float best = parse->best[end], prefix = parse->network->prefixes[end];
        float doubt =
            lower(RULES.doubt.share * best * (1 - best / higher(prefix, 1)), RULES.doubt.most);
        doubt *= parse->network->readable ? 1 - (float)regular / (float)end : 0;
        float known = lower(prefix, search->matches.costs[span_index(0, end)]);
        float trying = search->password.at[end - 1]->size_cost + TABLES.kinds[KIND_RANDOM].join;
        place =
            lower(lower(best + doubt, known), place + higher(trying, RULES.doubt.per_character));
    }
    return place;
}

// The cheapest way over one span. A match wins a tie, and then brute force.
static PpsmPart edge_of(const Parse *parse, int start, int end) {
    const Matches *matches = &parse->search->matches;
    int span = span_index(start, end);
    float forced = parse->forced.entries[start] + parse->forced.totals[end];
    float cost = lower(parse->predicted.entries[start] + parse->predicted.totals[end], forced);
    if (!start) cost = lower(parse->network->prefixes[end] + parse->handicap, cost);
    cost = lower(matches->costs[span], cost);

    Label label = {forced <= cost + RULES.tie ? KIND_RANDOM : KIND_PATTERN, 0};
    if (matches->costs[span] <= cost + RULES.tie) label = matches->labels[span];
    return (PpsmPart){(uint16_t)start, (uint16_t)end, label.kind, label.detail, cost};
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
