// A repeat in which one copy has a slip: a character changed, put in or left out, or two swapped.
#include "estimate/parse.h"
#include "matchers/matcher.h"

#define SHORTEST_UNIT TABLES.matchers.slips.shortest_unit

enum { MOST_FOUND = 4 }; // Each takes two more searches.

// What a slip takes from the first copy and from the second.
static const struct {
    int first, second;
} SLIPS[] = {{1, 1}, {0, 1}, {1, 0}, {2, 2}};

static bool are_alike(Text text, int first, int second) {
    return second < text.length && text.at[first]->key == text.at[second]->key;
}

// Where a copy of `unit` ends that has got so far, or 0. The password may end without the sign
// that parts the copies.
static int end_of_copy(Text text, Span unit, int at) {
    for (; unit.start < unit.end && are_alike(text, unit.start, at); unit.start++) at++;
    bool lacks_sign =
        unit.start + 1 == unit.end && at == text.length && text.at[unit.start]->shape == SYMBOL;
    return unit.start == unit.end || lacks_sign ? at : 0;
}

static int past_copies(Text text, Span unit, int at) {
    for (int end; (end = end_of_copy(text, unit, at));) at = end;
    return at;
}

// Where the longest copy with one slip ends, or 0.
static int end_of_slipped(Text text, Span unit, int at) {
    int shortest = at + SHORTEST_UNIT, longest = 0;
    for (; unit.start < unit.end && are_alike(text, unit.start, at); unit.start++) at++;
    for (int i = 0; i < COUNT(SLIPS); i++) {
        Span rest = {unit.start + SLIPS[i].first, unit.end};
        if (rest.start > rest.end || at + SLIPS[i].second > text.length) continue;
        bool is_swap = SLIPS[i].first == 2;
        if (is_swap &&
            !(are_alike(text, unit.start, at + 1) && are_alike(text, unit.start + 1, at)))
            continue;
        longest = greatest(longest, end_of_copy(text, rest, at + SLIPS[i].second));
    }
    return longest >= shortest ? longest : 0;
}

static float cost_of(const Search *search, Span unit) {
    size_t used = search->arena->used;
    int length = unit.end - unit.start;
    Search inner = search_within(search, text_of(search->password.at + unit.start, length));
    float cost = parse_password(&inner, NULL, 0).best[length];
    give_back(search->arena, used);
    return cost;
}

// Returns whether it found one.
static bool match_unit(Search *search, Span unit) {
    Text text = search->password;
    int at = past_copies(text, unit, unit.end);
    Span slipped = {at, end_of_slipped(text, unit, at)};
    if (!slipped.end) return false;
    int end = past_copies(text, unit, slipped.end), lag = unit.end - unit.start;
    const float *costs = search->costs;
    float cost =
        costs[COST_REPEAT] + costs[COST_EXTRA] + (float)log10_of((double)(end - unit.start) / lag);
    offer(search, unit.end, end, KIND_REPEAT, cost, lag);
    if (search->depth == DEEPEST) return true;
    offer(search, unit.start, end, KIND_REPEAT, cost + cost_of(search, unit), 0);
    // The slip may be in the first copy, and the second the true one.
    if (at == unit.end)
        offer(search, unit.start, past_copies(text, slipped, slipped.end), KIND_REPEAT,
              cost + cost_of(search, slipped), 0);
    return true;
}

void match_slips(Search *search) {
    Text text = search->password;
    if (text.length < 2 * SHORTEST_UNIT || search->copies < SHORTEST_UNIT - 1) return;
    int left = MOST_FOUND;
    for (int start = 0; start + 2 * SHORTEST_UNIT <= text.length; start++) {
        int last = least(start + LONGEST_INNER - 1, text.length - SHORTEST_UNIT);
        for (int end = start + SHORTEST_UNIT; starts_run(text, start) && left && end <= last; end++)
            left -= match_unit(search, (Span){start, end});
        if (is_letter(text.at[start])) return;
    }
}
