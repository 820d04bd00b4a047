// A password that is written in look-alikes throughout, as in `1q@2%sw2` and `d@n13|d@n13|`.
//
// Its letters do not show where a word ends, or which digits are its own. Few passwords are such,
// and hardly a random one, so they can be given many more look-ups than `words.c` gives.
#include "words/spellings.h"

#define CIPHERS TABLES.matchers.ciphers
#define WORDS TABLES.matchers.words

// One character may be neither a letter nor like one, as a slip can put it in.
static bool is_cipher(Text text) {
    int strangers = 0, signs = 0;
    bool is_mixed = false;
    for (int i = 0; i < text.length; i++) {
        const Character *own = text.at[i];
        if (is_letter(own)) {
            is_mixed |= i && !is_letter(text.at[i - 1]);
        } else if (own->readings[READING_LOOKALIKE].tally.lookalikes) {
            signs += own->shape == SYMBOL;
        } else {
            strangers++;
        }
    }
    return strangers <= 1 && (is_mixed || signs > 1 || (signs && text.digits));
}

static void propose_word(const Speller *speller, int start, int end) {
    if (!may_be_twisted(start, end) || !differs(speller->variant, start, end)) return;
    propose_spellings(speller, (Spelling){start, end, .most = CIPHERS.most_spellings});
}

static void propose_twisted(const Speller *speller, int length) {
    Spelling reversed = {0, length, FLAG(TWIST_REVERSED), .most = CIPHERS.most_reversed};
    propose_spellings(speller, reversed);
    Speller of_letters = open_speller(speller->variant, false);
    for (int gap = 0; length >= WORDS.shortest_edited && gap < length; gap++) {
        Spelling edited = {0, length, FLAG(TWIST_EXTRA), gap, .most = CIPHERS.most_edited};
        propose_spellings(&of_letters, edited);
    }
}

void match_ciphers(Search *search) {
    Text text = search->password;
    if (text.length < WORDS.shortest_twisted || text.letters == text.length || !is_cipher(text))
        return;
    Speller speller = open_speller(read_as(search, READING_LOOKALIKE), true);
    start_segment(search->lookups);
    int start = search->opening;
    for (int end = text.length, number = 0; end > start; end--) {
        bool is_before_number = number == text.length - end && number <= CIPHERS.longest_number;
        if (is_before_number || search->seams[end] || end == text.length - start)
            propose_word(&speller, start, end);
        number += text.at[end - 1]->shape == DIGIT;
    }
    if (text.length <= WORDS.longest_twisted) propose_twisted(&speller, text.length);
}
