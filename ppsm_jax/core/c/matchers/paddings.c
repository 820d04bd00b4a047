// Finds characters that were added only to pass a policy, as `1A!` in `aaaaaaaaaaaaaaa1A!`.
//
// They are two to four at either end, each of another class, and bring two or more classes that
// the rest of the password lacks. An attacker who knows the policy tries just such endings.
#include "matchers/matcher.h"

#define PADDINGS TABLES.matchers.paddings

enum { CLASSES = SYMBOL + 1, LETTERS = FLAG(LOWERCASE) | FLAG(UPPERCASE) };

// A flag for each class in a span.
static int classes_between(Text text, int start, int end) {
    int classes = 0;
    for (int at = start; at < end; at++) classes |= FLAG(text.at[at]->char_class);
    return classes;
}

static int count_of(int classes) { return __builtin_popcount((unsigned)classes); }

// What is padded is often one key held down, until the policy's length is reached.
static void offer_held_key(Search *search, int start, int end) {
    Text text = search->password;
    for (int at = start + 1; at < end; at++) {
        if (text.at[at]->point != text.at[start]->point) return;
    }
    float cost = text.at[start]->size_cost + (float)log10_of(end - start);
    offer(search, start, end, KIND_REPEAT, cost, 0);
}

// The rest of the password is from `rest_start` up to `rest_end`.
static void offer_padding(Search *search, int start, int end, int rest_start, int rest_end) {
    Text text = search->password;
    int own = classes_between(text, start, end);
    if (count_of(own) < end - start) return;
    int rest = classes_between(text, rest_start, rest_end);
    // Digits and symbols after a word are left to the templates.
    if (count_of(own & ~rest) < 2 || !(own & LETTERS)) return;
    if (count_of(own | rest) < PADDINGS.fewest_classes) return;

    const Character *neighbour = text.at[start ? start - 1 : end];
    if (neighbour->char_class == text.at[start ? start : end - 1]->char_class)
        return; // It would cut a run.
    float cost = search->costs[COST_PADDING];
    for (int at = start; at < end; at++) {
        const Character *one = text.at[at];
        bool is_usual = is_among(PADDINGS.usual, one->point) || one->key == neighbour->key;
        cost += is_usual ? search->costs[COST_CHOICE] : one->size_cost;
    }
    offer(search, start, end, KIND_AFFIX, cost, 0);
    offer_held_key(search, rest_start, rest_end);
}

void match_paddings(Search *search) {
    Text text = search->password;
    int length = text.length;
    if (!text.letters || !(text.capitals || text.symbols)) return;
    for (int size = 2; size <= CLASSES && length - size >= PADDINGS.shortest_rest; size++) {
        offer_padding(search, length - size, length, 0, length - size);
        offer_padding(search, 0, size, size, length);
    }
}
