#include "estimate/order.h"

#include "text/utf8.h"

enum { HAS_SIGN = 1, HAS_CAPITAL = 2, IS_MIXED = 4, MAY_BE_LEET = 8, SORTS = 16 };
enum { LENGTHS = 24, LETTERS = 16, SHAPES = SORTS * LENGTHS * LETTERS, PATTERNS = 1024 };
enum { FEWEST_SORTED = 256 }; // Fewer have too little in common to repay the sorting.

typedef struct {
    int length, shape, pattern;
} Outline;

// Only speed hangs on the shape and the pattern, so all that is not ASCII may pass for a symbol.
static Outline outline_of(const PpsmCharacters *characters, Bytes bytes) {
    int length = 0, last_letter = 0, before = OTHER, suggested = 0;
    uint64_t classes = 0;
    Tally tally = {.all = 0};
    for (; bytes.at < bytes.end && length < PPSM_MAX_LENGTH; length++) {
        const Character *own = &characters->ready[min_int((int)next_point(&bytes), 127)];
        tally.all += own->tally.all;
        classes = classes << 2 | own->char_class;
        last_letter = UNPREDICTABLE(is_letter(own)) ? length + 1 : last_letter;
        suggested |= characters->suggested_by_pair[before][own->ascii];
        before = own->ascii;
    }
    int letters = length - tally.digits - tally.symbols;
    int sort = (tally.symbols > 0) * HAS_SIGN | (tally.capitals > 0) * HAS_CAPITAL |
               (letters < last_letter) * IS_MIXED |
               (bool)(suggested & FLAG(READING_LOOKALIKE)) * MAY_BE_LEET;
    int shape =
        (sort * LENGTHS + min_int(length, LENGTHS - 1)) * LETTERS + min_int(letters, LETTERS - 1);
    size_t pattern = first_slot((classes << READING_COUNT | (uint64_t)suggested) * BASE, PATTERNS);
    return (Outline){bytes.at < bytes.end ? 0 : length, shape, (int)pattern};
}

// A counting sort, so rows of one bin stay in their order.
static void sort_by(const uint16_t *bins, int bin_count, Order order, Arena *arena) {
    size_t used = arena->used;
    uint16_t *unsorted = TAKE(arena, uint16_t, order.count);
    int *places = TAKE(arena, int, bin_count + 1);
    for (int bin = 0; bin <= bin_count; bin++) places[bin] = 0;
    for (int i = 0; i < order.count; i++) {
        unsorted[i] = order.rows[i];
        places[bins[i] + 1]++;
    }
    for (int bin = 1; bin < bin_count; bin++) places[bin] += places[bin - 1];
    for (int i = 0; i < order.count; i++) order.rows[places[bins[unsorted[i]]]++] = unsorted[i];
    give_back(arena, used);
}

Order order_by_shape(const PpsmCharacters *characters, const PpsmTexts *passwords, size_t first,
                     Arena *arena) {
    size_t left = passwords->count - first;
    int count = left < MOST_ORDERED ? (int)left : MOST_ORDERED;
    Order order = {TAKE(arena, uint16_t, count), TAKE(arena, uint32_t, count + 1), count};
    size_t used = arena->used;
    uint16_t *shapes = TAKE(arena, uint16_t, count), *patterns = TAKE(arena, uint16_t, count);
    order.positions[0] = 0;
    for (int row = 0; row < count; row++) {
        Outline outline = outline_of(characters, text_at(passwords, first + (size_t)row));
        order.rows[row] = (uint16_t)row;
        order.positions[row + 1] = order.positions[row] + (uint32_t)outline.length + 1;
        shapes[row] = (uint16_t)outline.shape;
        patterns[row] = (uint16_t)outline.pattern;
    }
    if (count >= FEWEST_SORTED) {
        sort_by(patterns, PATTERNS, order, arena);
        sort_by(shapes, SHAPES, order, arena);
    }
    give_back(arena, used);
    return order;
}
