// Finds a password with something interleaved through it:
//     a symbol             o*t*t*e*r
//     a count              o1t2t3e4r5
//     a filler             oxtxtxexrx
//     doubled characters   ootttteerr
//     one stray character  1234x5678, or an emoji in a word
//
// Each `find_` function marks the characters to take out. What is left is searched again, so that
// every other matcher works under the disguise.
#include "matchers/runs.h"
#include "parse.h"

#define SHORTEST_COUNT TABLES.matchers.interleavings.shortest_count

enum {
    SHORTEST_PASSWORD = 5,
    PAID_WITHIN = 2,  // A part pays for the disguise if fewer were taken out before it.
    MOST_TYPOS = 2,   // In a count.
    LATEST_COUNT = 6, // A count starts before this position.
};

typedef struct {
    bool *taken_out; // For each character.
    int mutation;
    float cost;
} Interleaving;

// ---- Searching what is left

// Offers a part of the inner text as a span of the password. `positions` says where each inner
// character stands in the password, and where the last one's surroundings end.
static void offer_outer_part(Search *search, const Interleaving *interleaving, const int *positions,
                             PpsmPart part) {
    // The span may include what was taken out on either side of it, or leave that to a neighbour.
    Span wide = {part.start ? positions[part.start - 1] + 1 : 0, positions[part.end]};
    Span narrow = {positions[part.start], positions[part.end - 1] + 1};
    if (TABLES.kinds[part.kind].follows) narrow.start = wide.start;

    int length = part.end - part.start, wide_length = wide.end - wide.start;
    if (wide_length == length) return; // Nothing was taken out of it, so it was found already.
    // Where few are taken out of random characters, their positions are as hard to guess.
    if (part.kind == KIND_RANDOM && wide_length < 2 * length - 1) return;

    Label label = {part.kind, part.leak, part.detail};
    if (WEAKNESSES.known[part.kind]) {
        label.detail |= FLAG(interleaving->mutation);
    } else {
        label.detail *= 2; // A walk's or repeat's lag, with every other character put back.
    }
    float cost = part.cost + (wide.start - part.start < PAID_WITHIN ? interleaving->cost : 0);
    const int starts[] = {wide.start, narrow.start};
    for (int i = 0; i < COUNT(starts); i++) {
        // A later part paid for its join in the inner search.
        float join = part.start ? 0 : join_cost(search, starts[i], part.kind);
        offer_joined(search, starts[i], narrow.end, label, cost + join);
        offer_joined(search, starts[i], wide.end, label, cost + join);
    }
}

static void search_the_rest(Search *search, const Interleaving *interleaving) {
    Text text = search->password;
    size_t used = search->arena->used;
    const Character **rest = TAKE(search->arena, const Character *, text.length);
    int *positions = TAKE(search->arena, int, text.length + 1), length = 0;
    for (int i = 0; i < text.length && length < LONGEST_INNER; i++) {
        if (interleaving->taken_out[i]) continue;
        positions[length] = i;
        rest[length++] = text.at[i];
    }
    positions[length] = length == LONGEST_INNER ? positions[length - 1] + 1 : text.length;

    Search inner = search_within(search, text_of(rest, length));
    Parse parse = parse_password(&inner, NULL, 0);
    PpsmPart *parts = TAKE(search->arena, PpsmPart, length);
    int count = parts_of(&parse, parts);
    for (int i = 0; i < count; i++) offer_outer_part(search, interleaving, positions, parts[i]);
    give_back(search->arena, used);
}

// ---- A symbol

// The symbol that parts the password most often, or NULL if none does so twice.
static const Character *commonest_symbol(Text text) {
    const Character *symbol = NULL;
    int most = 1;
    for (int first = 0; first < text.length; first++) {
        if (text.at[first]->char_class != SYMBOL) continue;
        uint32_t key = text.at[first]->key;
        int count = 1;
        for (int i = first + 2; i < text.length; i++)
            count += text.at[i]->key == key && text.at[i - 1]->key != key;
        if (count <= most) continue;
        most = count;
        symbol = text.at[first];
    }
    return symbol;
}

static bool find_symbol(const Search *search, Interleaving *found) {
    Text text = search->password;
    const Character *symbol = commonest_symbol(text);
    if (!symbol) return false;
    // In `p@@@s@s` the middle `@` stands for `a`, so keep it and drop the two separators.
    for (int i = 0, in_a_row = 0; i < text.length; i++) {
        in_a_row = text.at[i]->point == symbol->point ? in_a_row + 1 : 0;
        bool is_followed = i + 1 < text.length && text.at[i + 1]->point == symbol->point;
        bool is_leet = in_a_row % 2 == 0 && is_followed;
        found->taken_out[i] = in_a_row && !is_leet;
    }
    const float *costs = search->costs;
    float which = symbol->separates ? costs[COST_CHOICE] : symbol->size_cost - costs[COST_CHOICE];
    found->mutation = MUTATION_SEPARATORS;
    found->cost = costs[COST_SEPARATORS] + which;
    return true;
}

// ---- A count

typedef struct {
    int at;     // Where its current number stands.
    int number; // From 0 to 99.
    int step;   // 1 or -1.
} Count;

// How many digits of the count's number stand at its position: 0 if it is not there. After 9, a
// count may go on with `10` or with `0`.
static int width_of(Text text, Count count) {
    if (count.at >= text.length) return 0;
    int digit = digit_of(text.at[count.at]);
    if (count.number > 9 && count.at + 1 < text.length && digit == count.number / 10 &&
        digit_of(text.at[count.at + 1]) == count.number % 10)
        return 2;
    return digit == count.number % 10;
}

// Moves the count on to its next number. That mostly stands one character on. After a typo it may
// stand nearer or further, or be left out. Returns 0 for the usual case, 1 for a typo, and -1 if
// the count has ended.
static int advance(Text text, Count *count, bool may_be_typo) {
    static const struct {
        int gap, steps;
    } NEXT[] = {{1, 1}, {2, 1}, {0, 1}, {2, 2}, {3, 2}};
    int after = count->at + width_of(text, *count);
    for (int i = 0; i < (may_be_typo ? COUNT(NEXT) : 1); i++) {
        int number = (count->number + NEXT[i].steps * count->step + 100) % 100;
        Count next = {after + NEXT[i].gap, number, count->step};
        if (!width_of(text, next)) continue;
        *count = next;
        return i > 0;
    }
    return -1;
}

// Returns how many numbers stand just where they should. `taken_out` may be NULL.
static int follow_count(Text text, Count count, bool *taken_out) {
    int regular = 0, typos = 0, end = 0;
    for (int typo = 0; typo >= 0; typo = advance(text, &count, typos < MOST_TYPOS)) {
        int width = width_of(text, count);
        for (int i = 0; taken_out && i < width; i++) taken_out[count.at + i] = true;
        typos += typo;
        if (typo) continue;
        regular++;
        end = count.at + width;
    }
    // A number that is out of place belongs to the count only if the count goes on after it.
    for (int i = end; taken_out && i < text.length; i++) taken_out[i] = false;
    return regular;
}

// A quick test: the last digit of a number is two or three characters after that of the one before.
static bool may_count(Text text, int step) {
    int steps = 0;
    for (int at = 0; at + 2 < text.length; at++) {
        int digit = digit_of(text.at[at]), next = (digit + step + 10) % 10;
        int third = digit_of(text.at[min_int(at + 3, text.length - 1)]);
        steps += (digit >= 0) & ((digit_of(text.at[at + 2]) == next) | (third == next));
    }
    return steps + 1 >= SHORTEST_COUNT;
}

static bool find_count(const Search *search, Interleaving *found) {
    Text text = search->password;
    Count best = {0};
    int most = SHORTEST_COUNT - 1;
    for (int at = 0; at + 2 * most < text.length && at < LATEST_COUNT; at++) {
        int digit = digit_of(text.at[at]), next = digit_of(text.at[at + 1]);
        if (digit < 0) continue;
        if (!may_count(text, 1) && !may_count(text, -1)) return false;
        int wide = next < 0 ? digit : 10 * digit + next;
        const Count ways[] = {{at, digit, 1}, {at, digit, -1}, {at, wide, 1}, {at, wide, -1}};
        for (int i = 0; i < COUNT(ways); i++) {
            int numbers = follow_count(text, ways[i], NULL);
            if (numbers <= most) continue;
            most = numbers;
            best = ways[i];
        }
    }
    if (!best.step) return false;
    for (int i = 0; i < text.length; i++) found->taken_out[i] = false;
    follow_count(text, best, found->taken_out);
    found->mutation = MUTATION_WOVEN;
    found->cost = search->costs[COST_RULE] + search->costs[COST_COUNT_STYLE];
    return true;
}

// ---- A filler, doubled characters, or a stray one

// A letter or digit that stands at every other position.
static bool find_filler(const Search *search, Interleaving *found) {
    Text text = search->password;
    for (int first = 0; first < 2; first++) {
        const Character *filler = text.at[first];
        int end = first;
        while (end < text.length && text.at[end]->point == filler->point) end += 2;
        if (end - first < 2 * SHORTEST_COUNT || filler->char_class == SYMBOL) continue;
        for (int i = 0; i < text.length; i++) found->taken_out[i] = i < end && i % 2 == first;
        found->mutation = MUTATION_WOVEN;
        found->cost = search->costs[COST_RULE] + filler->size_cost;
        return true;
    }
    return false;
}

// How often each key was struck, if most of the password is such runs: 2 in `ootttteerr`. Else 0.
static int times_struck(Text text) {
    int times = text.length, in_runs = 0, runs = 0;
    for (int start = 0, end = 1; start < text.length; start = end++) {
        while (end < text.length && text.at[end]->key == text.at[start]->key) end++;
        if (end - start == 1) continue;
        times = min_int(times, end - start);
        in_runs += end - start;
        runs++;
    }
    return runs >= 2 && in_runs >= times * SHORTEST_RUN && 2 * in_runs > text.length ? times : 0;
}

static bool find_doubling(const Search *search, Interleaving *found) {
    Text text = search->password;
    int times = times_struck(text);
    if (!times) return false;
    for (int i = 0, copies = 0; i < text.length; i++) {
        copies = i && text.at[i]->key == text.at[i - 1]->key ? copies + 1 : 0;
        // A typo may stand between a character and its copy, as `x` does in `oxotttteerr`.
        if (!copies && i > 1 && text.at[i]->key == text.at[i - 2]->key &&
            !found->taken_out[i - 2] && !found->taken_out[i - 1])
            copies = 1;
        found->taken_out[i] = copies % times;
    }
    found->mutation = MUTATION_STRETCHED;
    found->cost = search->costs[COST_RULE] + (float)log10_of(times - 1);
    return true;
}

// One emoji among other characters, or one other character among digits.
static bool find_stray(const Search *search, Interleaving *found) {
    Text text = search->password;
    const float *costs = search->costs;
    int strays = 0;
    for (int i = 0; i < text.length; i++) {
        const Character *own = text.at[i];
        bool is_emoji = own->char_class == SYMBOL && own->ascii == OTHER;
        bool parts_digits = i && i + 1 < text.length && own->char_class != DIGIT &&
                            text.at[i - 1]->char_class == DIGIT &&
                            text.at[i + 1]->char_class == DIGIT;
        found->taken_out[i] = is_emoji || parts_digits;
        if (!found->taken_out[i]) continue;
        strays++;
        found->mutation = is_emoji ? MUTATION_WOVEN : MUTATION_EXTRA;
        found->cost = is_emoji ? costs[COST_LONE_EMOJI] + costs[COST_POSITION] : costs[COST_EXTRA];
    }
    return strays == 1;
}

void match_interleavings(Search *search) {
    Text text = search->password;
    if (search->depth == MAX_DEPTH || text.length < SHORTEST_PASSWORD) return;
    Interleaving found = {.taken_out = TAKE(search->arena, bool, text.length)};
    if (text.symbols > 1 && find_symbol(search, &found)) search_the_rest(search, &found);
    if (text.digits >= SHORTEST_COUNT && find_count(search, &found))
        search_the_rest(search, &found);
    if ((text.digits >= SHORTEST_RUN || !text.is_ascii) && find_stray(search, &found))
        search_the_rest(search, &found);
    if (search->clues.repeated_keys < SHORTEST_RUN) return;
    if (find_filler(search, &found)) search_the_rest(search, &found);
    if (find_doubling(search, &found)) search_the_rest(search, &found);
}
