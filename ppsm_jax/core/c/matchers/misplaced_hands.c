// Finds a known word typed with the hands one key to the side, as `dimdjomr` is `sunshine`.
//
// The hands stay there for all the letters, so only the whole password is tried, with and without
// what follows them.
#include "dictionary/lookups.h"
#include "matchers/matcher.h"

#define HANDS TABLES.matchers.misplaced_hands

// Moving a word aside turns most of its vowels into consonants. That spares the look-ups for
// nearly all other passwords.
static bool gains_vowels(Text text, int side) {
    int gained = 0;
    for (int at = 0; at < text.length; at++) gained += text.at[at]->vowels_gained[side];
    return gained >= HANDS.fewest_vowels_gained;
}

static void match_side(Search *search, int side) {
    Text text = search->password;
    const Variant *variant = read_as(search, READING_HANDS_RIGHT + side);
    start_password(search->lookups);
    // The key beside a letter may be a symbol, as `;` is beside `l`.
    for (int end = text.length; end >= HANDS.shortest; end--) {
        uint64_t key = span_key(variant->prefixes, 0, end);
        if (starts_run(text, end) || text.at[end]->char_class == SYMBOL)
            queue_lookup(variant, key, 0, end, FLAG(MUTATION_ASIDE));
        if (is_letter(text.at[end - 1])) break;
    }
}

void match_misplaced_hands(Search *search) {
    Text text = search->password;
    if (text.length < HANDS.shortest || !text.is_ascii) return;
    for (int side = 0; side < SIDES; side++) {
        if (gains_vowels(text, side)) match_side(search, side);
    }
}
