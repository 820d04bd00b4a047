// A password as the matchers see it: the traits of each of its characters.
#pragma once

#include "arena.h"
#include "basics.h"
#include "tables.h"
#include "text/folding.h"
#include "text/hash.h"

typedef enum { DIGIT, SMALL, CAPITAL, SYMBOL } Shape;

// A stand-in is the ASCII character that one is read as, or else one of these.
enum { NATIONAL = 128, OTHER, STAND_INS };

// A place on a board is a number, so that a move is a difference: 2 for a step along a row, and
// ROW, give or take up to 2, for a step to the next row. The first board is the alphabet.
enum { ALPHABET = 0, QWERTY = 1, BOARDS = COUNT(TABLES.matchers.walks.boards) };
enum { ROW = 64, OFF_BOARD = 12000 };

// Boards are walked a bank at a time.
enum { BANK = 8, MOST_BOARDS = (BOARDS + BANK - 1) / BANK * BANK };

// What a reading counts in a character or a span. Sums may wrap, as a span's counts stay small.
typedef union {
    struct {
        uint8_t capitals, accents, lookalikes, separators, stretched, layout, letters, foreign;
    };
    uint8_t all __attribute__((vector_size(8)));
    uint64_t word;
} Tally;

// A character in one reading.
typedef struct {
    Hash hash;
    Tally tally;
} Term;

enum { MOST_OTHER_LETTERS = 4 };
enum { SIDES = 2 }; // To which the hands can be misplaced: right and left, as their readings go.

typedef struct {
    uint32_t point;
    uint32_t key;     // Equal for characters that differ only by the shift key.
    int group;        // The class or script that brute force would draw it from.
    float group_size; // How many characters that has,
    float size_cost;  // and log10 of that.
    int entry;        // Which cost there is for turning to that group.
    Shape shape;
    uint8_t stand_in;
    bool separates, joins;
    uint16_t calls_for; // A flag for each reading that it calls for by itself.
    uint8_t other_letters[MOST_OTHER_LETTERS]; // That it can stand for too, and then zeros.
    int8_t vowels_gained[SIDES]; // By reading it as typed with the hands aside: 1, 0 or -1.
    int16_t places[MOST_BOARDS];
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
    uint16_t called_for[STAND_INS][STAND_INS]; // For two neighbours, a flag for each reading.
    size_t ready_count;
    Character ready[];
};

typedef struct {
    const Character **at;
    int length;
    bool is_ascii;
    int letters, digits, signs;
    int capitals; // They count among the letters too.
} Text;

static inline bool is_letter(const Character *one) {
    return one->shape == SMALL || one->shape == CAPITAL;
}

// Of any script's digit. -1 for what is none.
static inline int digit_of(const Character *one) {
    return one->stand_in >= '0' && one->stand_in <= '9' ? one->stand_in - '0' : -1;
}

// A number of just so many digits, or -1.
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

// Whether the letters are all small, all capitals, or a capital and then small ones.
static inline bool has_usual_case(Text text, int first_letter) {
    int opening = text.at[first_letter]->shape == CAPITAL;
    return text.capitals == opening || text.capitals == text.letters;
}

Text text_of(const Character **at, int length);

// Whether the character at `place` is of another class than the one before it. A small letter
// after a capital is not.
static inline bool starts_run(Text text, int place) {
    if (!place || place == text.length) return true;
    Shape before = text.at[place - 1]->shape, after = text.at[place]->shape;
    return (before != after) & ((before != CAPITAL) | (after != SMALL));
}

// Whether the character at `place` is a sign that joins two words.
static inline bool joins_words(Text text, int place) {
    return text.at[place]->joins && place > 1 && place + 2 < text.length &&
           is_letter(text.at[place - 1]) && is_letter(text.at[place + 1]);
}

// The length of a string in small letters, if the text has it at `start`. Else 0.
int length_at(Text text, int start, const uint32_t *string);

Text describe(const PpsmCharacters *characters, const uint32_t *points, int length, Arena *arena);

// The hash of each prefix in the plain reading, from the empty one to the whole.
Hash *plain_prefixes(Text text, Arena *arena);

// How many characters of a span need the shift key.
int shifted_in(Text text, int start, int end);

// log10 of the number of strings with the text's length and classes.
double brute_force_cost(Text text);
