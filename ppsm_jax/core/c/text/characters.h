// A password as the matchers see it: the traits of each of its characters.
#pragma once

#include "arena.h"
#include "basics.h"
#include "tables.h"
#include "text/folding.h"
#include "text/hash.h"

typedef enum { DIGIT, LOWERCASE, UPPERCASE, SYMBOL } CharacterClass;

// A group is what brute force would draw a character from. ASCII's four classes come first.
enum { INVISIBLE = SYMBOL + 1, FIRST_SCRIPT, FIRST_BLOCK = FIRST_SCRIPT + COUNT(TABLES.scripts) };

// A character's `ascii` is what it folds to, as `é` does to `e`. Else it is NATIONAL for a letter
// with a keyboard layout of its own, such as `ж`, or OTHER.
enum { NATIONAL = 128, OTHER, ASCII_CODES };

// A key's place on a keyboard is one number, so that a move is a difference: 2 for a step along a
// row, and ROW, give or take up to 2, for a step to the next row. The alphabet counts as a keyboard
// of one row.
enum { ALPHABET = 0, QWERTY = 1, KEYBOARDS = COUNT(TABLES.matchers.walks.keyboards) };
enum { ROW = 64, OFF_KEYBOARD = 12000 }; // What a keyboard lacks is there, or further still.

// walks.c follows so many keyboards at once, in one vector.
enum { BANK = 8, MOST_KEYBOARDS = (KEYBOARDS + BANK - 1) / BANK * BANK };

// How many characters of a span have each trait, in some reading. The sums of a password's prefixes
// may wrap at 256, but their differences over a word are right.
typedef union {
    struct {
        uint8_t capitals, accents, lookalikes, separators, stretched, layout, letters, foreign;
    };
    uint8_t all __attribute__((vector_size(8))); // To add them all at once.
    uint64_t word;                               // To test them all at once.
} Counts;

// What one character adds to a span in one reading. In the leet reading, `4` adds the hash of `a`
// and counts as one look-alike.
typedef struct {
    Hash hash;
    Counts counts;
} Term;

enum { MOST_OTHER_LETTERS = 4 };
enum { SIDES = 2 }; // To which the hands can be misplaced: right and left, as their readings go.

// How many characters of a text are of each sort.
typedef union {
    struct {
        uint16_t digits, capitals, symbols, beyond_ascii;
    };
    uint64_t all; // To add them all at once.
} Tally;

typedef struct {
    Tally tally; // Of this character alone.
    uint32_t point;
    uint32_t key; // Equal for characters that differ only by the shift key.
    int group;
    float group_size; // How many characters its group has,
    float size_cost;  // and log10 of that.
    int switch_cost;  // The number of the cost for turning to that group from another.
    CharacterClass char_class;
    uint8_t ascii;
    bool separates;    // It is a usual separator, such as a space or `_`.
    bool joins;        // It can stand between the words of a passphrase.
    uint16_t suggests; // A flag for each reading that is worth trying because of it alone.
    uint8_t other_letters[MOST_OTHER_LETTERS]; // In leet, `1` can also be `l`. Zeros follow.
    int8_t vowels_gained[SIDES];               // If the hands were one key aside: 1, 0 or -1.
    int16_t places[MOST_KEYBOARDS];
    Term readings[READING_COUNT];
} Character;

// A hash table of the months' names, and of their first letters.
enum { MONTH_SLOTS = 1024, MONTH_OPENING = 13 };
typedef struct {
    uint64_t keys[MONTH_SLOTS];
    uint8_t numbers[MONTH_SLOTS]; // 0 in an empty slot.
} Months;

struct PpsmCharacters {
    Unicode unicode;
    Months months;
    uint16_t suggested_by_pair[ASCII_CODES]
                              [ASCII_CODES]; // The readings that two neighbours suggest.
    size_t ready_count; // The first so many code points are described in `ready`.
    Character ready[];
};

typedef struct {
    const Character **at;
    int length;
    bool is_ascii;
    int letters, digits, symbols;
    int capitals; // They count among the letters too.
} Text;

static inline bool is_letter(const Character *one) {
    return one->char_class == LOWERCASE || one->char_class == UPPERCASE;
}

// The value of any script's digit, or -1.
static inline int digit_of(const Character *one) {
    return one->ascii >= '0' && one->ascii <= '9' ? one->ascii - '0' : -1;
}

// The number that `width` digits from `at` on spell, or -1 if they are not all digits.
static inline int number_at(Text text, int at, int width) {
    int number = 0;
    for (int i = at; i < at + width; i++) {
        if (i >= text.length || digit_of(text.at[i]) < 0) return -1;
        number = 10 * number + digit_of(text.at[i]);
    }
    return number;
}

typedef struct {
    int start, end;
} Span;

// From the first letter to the last. The text must have one.
static inline Span span_of_letters(Text text) {
    Span span = {0, text.length};
    while (!is_letter(text.at[span.start])) span.start++;
    while (!is_letter(text.at[span.end - 1])) span.end--;
    return span;
}

// Whether the letters are cased like `otter`, `Otter` or `OTTER`.
static inline bool has_usual_case(Text text, int first_letter) {
    int leading = text.at[first_letter]->char_class == UPPERCASE;
    return text.capitals == leading || text.capitals == text.letters;
}

static inline Text text_with(const Character **at, int length, Tally tally) {
    int letters = length - tally.digits - tally.symbols;
    return (Text){at,           length,        !tally.beyond_ascii, letters,
                  tally.digits, tally.symbols, tally.capitals};
}

static inline Text text_of(const Character **at, int length) {
    Tally tally = {.all = 0};
    for (int i = 0; i < length; i++) tally.all += at[i]->tally.all;
    return text_with(at, length, tally);
}

// The text must not be empty.
static inline Text without_last(Text text) {
    Tally last = text.at[--text.length]->tally;
    if (last.beyond_ascii) return text_of(text.at, text.length);
    text.digits -= last.digits;
    text.capitals -= last.capitals;
    text.symbols -= last.symbols;
    text.letters = text.length - text.digits - text.symbols;
    return text;
}

// A run is characters of one class, where a capital may lead lowercase letters. `Otter12!` has
// three. The text's end counts as a start too.
static inline bool starts_run(Text text, int position) {
    if (!position || position == text.length) return true;
    CharacterClass before = text.at[position - 1]->char_class,
                   after = text.at[position]->char_class;
    return (before != after) & ((before != UPPERCASE) | (after != LOWERCASE));
}

// Whether the character at `position` is a symbol that joins two words.
static inline bool joins_words(Text text, int position) {
    return text.symbols && text.at[position]->joins && position > 1 && position + 2 < text.length &&
           is_letter(text.at[position - 1]) && is_letter(text.at[position + 1]);
}

// The length of a string in lowercase letters, if the text has it at `start`. Else 0.
int length_at(Text text, int start, const uint32_t *string);

// The hash of each prefix in the plain reading, from the empty one to the whole.
Hash *plain_prefixes(Text text, Arena *arena);

// How many characters of a span need the shift key.
int shifted_in(Text text, int start, int end);

// log10 of the number of strings with the text's length and classes.
double brute_force_cost(Text text);
