// Sorts passwords by their shape: the classes in them, their length, and their number of letters.
// Within a shape it sorts by pattern: each character's class, and the readings that they suggest.
// Passwords that are alike take the same branches, so the CPU predicts those when they come in a
// row. No result changes.
#pragma once

#include "text/characters.h"

enum { MOST_ORDERED = 1 << 16, ORDER_BYTES = 13 * MOST_ORDERED };

// Of a stretch of passwords. Rows and positions count from its first.
typedef struct {
    uint16_t *rows;
    uint32_t *positions; // By row: where it starts in the stream. One more is the stretch's end.
    int count;
} Order;

// Takes as many passwords as it can, from the row `first` on.
Order order_by_shape(const PpsmCharacters *characters, const PpsmTexts *passwords, size_t first,
                     Arena *arena);
