// Finds a word that is written in leet throughout, as `81!nk182` is `blink182`.
//
// Here the letters do not show where the word ends, or which digits are just digits. Few passwords
// are like that, so they can be given many more look-ups than dictionary.c gives.
#include "dictionary/leet_spellings.h"
#include "matchers/matcher.h"

#define LEET TABLES.matchers.leet
#define LIMITS TABLES.matchers.dictionary

// One character may be neither a letter nor like one, as a typo can put it in.
static bool is_all_leet(Text text) {
    int others = 0, symbols = 0;
    bool is_mixed = false;
    for (int i = 0; i < text.length; i++) {
        const Character *own = text.at[i];
        if (is_letter(own)) {
            is_mixed |= i && !is_letter(text.at[i - 1]);
        } else if (own->readings[READING_LOOKALIKE].counts.lookalikes) {
            symbols += own->char_class == SYMBOL;
        } else {
            others++;
        }
    }
    return others <= 1 && (is_mixed || symbols > 1 || (symbols && text.digits));
}

static void queue_word(const Speller *speller, int start, int end) {
    if (!may_be_mutated(start, end) || !differs(speller->variant, start, end)) return;
    queue_spellings(speller, (Spelling){start, end, .most = LEET.most_spellings});
}

// The whole password reversed, and with a typo.
static void queue_mutated(const Speller *speller, int length) {
    Spelling reversed = {0, length, FLAG(MUTATION_REVERSED), .most = LEET.most_reversed};
    queue_spellings(speller, reversed);
    Speller of_letters = open_speller(speller->variant, false);
    for (int gap = 0; length >= LIMITS.shortest_edited && gap < length; gap++) {
        Spelling edited = {0, length, FLAG(MUTATION_EXTRA), gap, .most = LEET.most_edited};
        queue_spellings(&of_letters, edited);
    }
}

void match_leet(Search *search) {
    Text text = search->password;
    if (text.length < LIMITS.shortest_mutated || text.letters == text.length || !is_all_leet(text))
        return;
    Speller speller = open_speller(read_as(search, READING_LOOKALIKE), true);
    start_password(search->lookups);
    int start = search->clues.after_brackets;
    // The word may end with the password, before a closing number or bracket, or at a copy.
    for (int end = text.length, number = 0; end > start; end--) {
        bool is_before_number = number == text.length - end && number <= LEET.longest_number;
        if (is_before_number || search->clues.copy_starts[end] || end == text.length - start)
            queue_word(&speller, start, end);
        number += text.at[end - 1]->char_class == DIGIT;
    }
    if (text.length <= LIMITS.longest_mutated) queue_mutated(&speller, text.length);
}
