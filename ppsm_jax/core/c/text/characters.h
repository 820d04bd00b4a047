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

// A number for every board. Operators work on all at once, and a comparison gives -1 for true.
enum { MOST_BOARDS = 16 };
typedef int16_t ByBoard __attribute__((vector_size(MOST_BOARDS * sizeof(int16_t)), aligned(2)));
_Static_assert((int)BOARDS <= (int)MOST_BOARDS, "too many boards");

// What a reading counts in a character or a span. Sums may wrap, as a span's counts stay small.
typedef union {
    struct {
        uint8_t capitals, accents, lookalikes, separators, stretched, layout, letters, foreign;
    };
    uint8_t all __attribute__((vector_size(8)));
} Tally;

// A character in one reading.
typedef struct {
    Hash hash;
    Tally tally;
} Term;

typedef struct {
    uint32_t point;
    uint32_t key;     // Equal for characters that differ only by the shift key.
    int group;        // The class or script that brute force would draw it from.
    float group_size; // How many characters that has,
    float size_cost;  // and log10 of that.
    float entry_cost; // For turning to that group.
    Shape shape;
    uint8_t stand_in;
    bool separates, joins;
    ByBoard places;
    Term readings[READING_COUNT];
} Character;

struct PpsmCharacters {
    Unicode unicode;
    uint16_t called_for[STAND_INS][STAND_INS]; // For two neighbours, a flag for each reading.
    size_t ready_count;
    Character ready[];
};

typedef struct {
    const Character **at;
    int length;
    bool is_ascii;
} Text;

Text describe(const PpsmCharacters *characters, const uint32_t *points, int length, Arena *arena);

// The hash of each prefix in the plain reading, from the empty one to the whole.
Hash *plain_prefixes(Text text, Arena *arena);

// How many characters of a span need the shift key.
int shifted_in(Text text, int start, int end);

// log10 of the number of strings with the text's length and classes.
double brute_force_cost(Text text);
