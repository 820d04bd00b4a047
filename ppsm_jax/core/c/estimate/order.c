#include "estimate/order.h"

#include "basics.h"
#include "text/utf8.h"

enum { HAS_SIGN = 1, HAS_CAPITAL = 2, IS_MIXED = 4, SORTS = 8, LENGTHS = 24, LETTERS = 16 };
enum { SHAPES = SORTS * LENGTHS * LETTERS, SHAPES_A_PASSWORD = 16 };

typedef struct {
    int length, shape;
} Outline;

// Only speed hangs on the shape, so all that is not ASCII may pass for symbols.
static Outline outline_of(Bytes bytes) {
    int length = 0, letters = 0, sort = 0;
    for (; bytes.at < bytes.end && length < PPSM_MAX_LENGTH; length++) {
        uint32_t point = next_point(&bytes);
        bool is_capital = point - 'A' < 26, is_letter = (point | ('a' - 'A')) - 'a' < 26;
        bool is_digit = point - '0' < 10;
        sort |= !(is_letter | is_digit) * HAS_SIGN | is_capital * HAS_CAPITAL |
                (is_letter & (letters < length)) * IS_MIXED;
        letters += is_letter;
    }
    int shape =
        (min_int(length, LENGTHS - 1) * SORTS + sort) * LETTERS + min_int(letters, LETTERS - 1);
    return (Outline){bytes.at < bytes.end ? 0 : length, shape};
}

Order order_by_shape(const PpsmTexts *passwords, size_t first, Arena *arena) {
    size_t left = passwords->count - first;
    int count = left < MOST_ORDERED ? (int)left : MOST_ORDERED;
    Order order = {TAKE(arena, uint16_t, count), TAKE(arena, uint32_t, count + 1), count};
    size_t used = arena->used;
    int bin_count = min_int(SHAPES_A_PASSWORD * count, SHAPES); // A small job has no time for all.
    uint16_t *bins = TAKE(arena, uint16_t, count), *places = TAKE(arena, uint16_t, bin_count + 1);
    for (int bin = 0; bin <= bin_count; bin++) places[bin] = 0;
    order.positions[0] = 0;
    for (int row = 0; row < count; row++) {
        Outline outline = outline_of(text_at(passwords, first + (size_t)row));
        order.positions[row + 1] = order.positions[row] + (uint32_t)outline.length + 1;
        bins[row] = (uint16_t)(outline.shape * bin_count / SHAPES);
        places[bins[row] + 1]++;
    }
    for (int bin = 1; bin < bin_count; bin++) places[bin] += places[bin - 1];
    for (int row = 0; row < count; row++) order.rows[places[bins[row]]++] = (uint16_t)row;
    give_back(arena, used);
    return order;
}
